import type { CommandLine, OpenPort } from '../run/process/system.ts';

const INSPECTOR_PORT = 9229;
/** Where Linux's free ports begin, unless it was told otherwise. */
const LOWEST_FREE_PORT = 32_768;
/** How Node, Java, debugpy and Delve are told where their debugger listens. */
const ADDRESS =
  /(?:--inspect(?:[-_](?:brk|wait))?=|--(?:inspect|debug)[-_]port[= ]|jdwp\S*?\baddress=|\b(?:debugpy|dlv)\b.*? (?:--listen|-l)[= ]|\bdebugpy\/adapter\b.*? --port )(?:[^\s,]*:)?(\d+)(?![\w.:])/g;
const OPTION_VARIABLES = ['NODE_OPTIONS', 'JAVA_TOOL_OPTIONS', 'JDK_JAVA_OPTIONS'];

/** The debuggers' ports in a command line. 0 stands for any free port. */
export function debuggerPortsIn(command: string): number[] {
  return [...command.matchAll(ADDRESS)].map((match) => Number(match[1]));
}

/**
 * The ports that debuggers have opened in these processes. They open before the app's own, and must
 * not pass for it. `command` is the step as written, since a process title hides the arguments.
 */
export function debuggerPorts(
  processes: readonly CommandLine[],
  listeners: readonly OpenPort[],
  command: string,
): Set<number> {
  const written = debuggerPortsIn(command);
  const ports = processes.flatMap(({ pid, program, args, env }) => {
    const named = debuggerPortsIn([args, ...OPTION_VARIABLES.map((name) => env[name])].join(' '));
    // VS Code's debug terminal opens the inspector from a preload.
    const takesFreePort = [...written, ...named].includes(0) || env.VSCODE_INSPECTOR_OPTIONS;
    if (!takesFreePort || !/(^|\/)node[^/]*$/.test(program)) return named;
    const free = listeners.find((each) => each.pid === pid && each.port >= LOWEST_FREE_PORT);
    return free ? [...named, free.port] : named;
  });
  return new Set([INSPECTOR_PORT, ...written, ...ports]);
}

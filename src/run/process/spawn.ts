import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { NodeCommand } from '../../config/profile.ts';
import { codeOf, messageOf } from '../../support/errors.ts';
import { mergeVariables, variableOf } from '../../support/variables.ts';
import type { Stdio } from '../output/output.ts';
import type { StepCall } from '../steps/placeholders.ts';
import { system } from './current-system.ts';

/**
 * A shell that dies of our signal leaves its command to PID 1 to reap, and Node reaps only what it
 * has started. With a trap, the shell waits for the command first.
 */
const REAP_BEFORE_EXIT = "trap 'exit 143' HUP INT QUIT TERM USR1 USR2; ";

export interface SpawnOptions {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  readonly stdio: readonly [Stdio, Stdio, Stdio];
  readonly detached: boolean;
}

/** Starts JS and TS files. `isApp` marks the last script, which is worth starting warm. */
export interface NodeLauncher {
  launch(command: NodeCommand, options: SpawnOptions, isApp: boolean): Promise<ChildProcess>;
}

/** Resolves once the process exists, or rejects with the reason why it does not. */
export function spawned(child: ChildProcess): Promise<ChildProcess> {
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    if (child.pid !== undefined) resolve(child);
  });
}

/** On Windows, lets each Node in a step get signals, such as the server behind `npm start`. */
function withSignalPreload(options: SpawnOptions): SpawnOptions {
  const preload = fileURLToPath(new URL('./preload-signals.cjs', import.meta.url));
  const flags = [variableOf('NODE_OPTIONS', options.env), '--require', JSON.stringify(preload)];
  return { ...options, env: mergeVariables(options.env, { NODE_OPTIONS: flags.join(' ').trim() }) };
}

/**
 * On macOS, dyld removes the linker's variables from system programs such as /bin/sh. They travel
 * under other names, and the shell puts them back for the programs that it starts.
 */
function carryLinkerVariables(given: NodeJS.ProcessEnv) {
  const isRemoved = (name: string): boolean =>
    process.platform === 'darwin' && /^(DYLD_\w+|LD_LIBRARY_PATH)$/.test(name);
  const names = Object.keys(given).filter(isRemoved);
  const copies = Object.fromEntries(names.map((name) => [`RELOADER_${name}`, given[name]]));
  const prefix = names.map((name) => `export ${name}="$RELOADER_${name}"; `).join('');
  return { prefix, env: { ...given, ...copies } };
}

export async function spawnCommand(
  command: StepCall['command'],
  given: SpawnOptions,
  node: NodeLauncher,
  isApp: boolean,
): Promise<ChildProcess> {
  // The launcher's own preload does the same for a Node app.
  const needsPreload = !system.hasGroups && !(isApp && command.kind === 'node');
  const options = needsPreload ? withSignalPreload(given) : given;
  if (command.kind === 'node') return node.launch(command, options, isApp);
  const settings = { ...options, stdio: [...options.stdio] };
  if (!system.hasGroups) {
    const { spawnOnWindows } = await import('./windows/spawn.ts');
    return spawned(spawnOnWindows(command, settings));
  }
  if (command.kind === 'shell') {
    const code = process.pid === 1 ? REAP_BEFORE_EXIT + command.text : command.text;
    const { prefix, env } = carryLinkerVariables(settings.env);
    return spawned(spawn(prefix + code, { ...settings, env, shell: true }));
  }
  const [program = '', ...args] = command.words;
  return spawned(spawn(program, args, settings));
}

/** Why a command could not start, and the exit code that a shell would give for it. */
export function startFailure(error: unknown, cwd: string): { cause: string; status: number } {
  const program = (error as { path?: string }).path ?? 'the program';
  if (!existsSync(cwd))
    return { cause: `the directory ${cwd} is gone. Create it again.`, status: 127 };
  if (codeOf(error) === 'ENOENT') {
    const cause = /[\\/.]/.test(program)
      ? `${program} does not exist yet. It runs once you create it.`
      : `there is no command "${program}". Check its spelling, or install it.`;
    return { cause, status: 127 };
  }
  const lacksMode = codeOf(error) === 'EACCES' && system.hasGroups;
  const cause = lacksMode ? `${program} is not executable. Try chmod +x.` : messageOf(error);
  return { cause, status: 126 };
}

import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import type { NodeCommand } from '../config/profile.ts';
import type { SpawnOptions } from '../run/process/spawn.ts';
import { fromFrames } from '../runtime/framing.ts';
import { type Message, REPORT_FD, ROLE_VARIABLE, type Role } from '../runtime/protocol.ts';
import { forStandby, type NodeFlags, withPreloadFirst } from './node-flags.ts';
import { preloadFlags } from './preloads.ts';

/** All that it takes to start one run of a Node app. */
export interface NodeLaunch {
  readonly command: NodeCommand;
  readonly flags: NodeFlags;
  readonly options: SpawnOptions;
  readonly traceScope?: Role['traceScope'];
}

function programArgs({ entry, args }: NodeCommand): string[] {
  return [entry.startsWith('-') ? `./${entry}` : entry, ...args];
}

/** The flags that the app sees. TypeScript needs ours among them, so that its forks inherit it. */
function visibleFlags({ typescript, nodeArgs }: NodeCommand): string[] {
  return [...(typescript ? preloadFlags(true) : []), ...nodeArgs];
}

/** Starts Node on a command that reloader does not follow from inside. */
export function spawnUntraced(command: NodeCommand, options: SpawnOptions): ChildProcess {
  return spawn(process.execPath, [...visibleFlags(command), ...programArgs(command)], {
    ...options,
    stdio: [...options.stdio],
  });
}

/** Starts Node with our preload, which reports to `listener`. */
export function spawnTraced(
  { command, flags, options, traceScope }: NodeLaunch,
  name: 'app' | 'standby',
  listener: (message: Message) => void,
): ChildProcess {
  const isStandby = name === 'standby';
  const preload = preloadFlags(command.typescript);
  const ordered = withPreloadFirst(flags, preload[1] as string);
  const { args, env, inspect } = isStandby
    ? forStandby(ordered)
    : { ...ordered, inspect: undefined };
  const role: Role = {
    name,
    fd: REPORT_FD,
    execArgv: visibleFlags(command),
    nodeOptions: flags.env.NODE_OPTIONS,
    inspect,
    traceScope,
  };
  const child = spawn(process.execPath, [...preload, ...args, ...programArgs(command)], {
    ...options,
    env: { ...env, [ROLE_VARIABLE]: JSON.stringify(role) },
    stdio: [...options.stdio, 'pipe', ...(isStandby ? (['pipe'] as const) : [])],
  });
  const reports = child.stdio?.[REPORT_FD] as Socket | undefined;
  reports
    ?.on('data', fromFrames(listener))
    .on('error', () => {})
    .unref();
  return child;
}

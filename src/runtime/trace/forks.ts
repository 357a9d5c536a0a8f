import { join } from 'node:path';
import { interceptSpawn } from '../internals/child-process.ts';
import { ROLE_VARIABLE, type Role } from '../protocol.ts';

const PRELOAD = /[\\/]preload-(tsx|javascript)\.cjs$/;

/** Has each fork and cluster worker report to reloader too, through this process's socket. */
export function traceForks(role: Role): void {
  interceptSpawn((options) => {
    const { file, args, stdio, envPairs } = options;
    const isFork = file === process.execPath && Array.isArray(stdio) && stdio.includes('ipc');
    // The permission model would refuse to read the preload.
    if (!isFork || args.some((arg) => /^--(experimental-)?permission/.test(arg))) return options;
    const [program = file, ...rest] = args;
    const preload = rest.some((arg) => PRELOAD.test(arg))
      ? []
      : ['--require', join(__dirname, 'preload-javascript.cjs')];
    const { execArgv, nodeOptions, inspect, ...inherited } = role;
    const forkRole: Role = { ...inherited, name: 'fork', fd: Math.max(3, stdio.length) };
    return {
      ...options,
      args: [program, ...preload, ...rest],
      // Node fills up a short list in the same way.
      stdio: [...stdio, ...Array(forkRole.fd - stdio.length).fill(undefined), role.fd],
      envPairs: [...(envPairs ?? []), `${ROLE_VARIABLE}=${JSON.stringify(forkRole)}`],
    };
  });
}

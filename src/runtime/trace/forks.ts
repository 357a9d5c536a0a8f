import { join } from 'node:path';
import threads, { type WorkerOptions } from 'node:worker_threads';
import { interceptSpawn } from '../internals/child-process.ts';
import { ROLE_VARIABLE, type Role } from '../protocol.ts';

const OUR_PRELOAD = /[\\/]preload-(tsx|javascript)\.cjs$/;
const OTHER_LOADER = /(^|[\\/=@])(tsx|ts-node|swc-node|esbuild-register|jiti)([\\/]|$)/;

/** The permission model would refuse to read the preload. */
function isSandboxed(flags: readonly string[]): boolean {
  return flags.some((flag) => /^--(experimental-)?permission/.test(flag));
}

/** The flags that a fork or worker lacks when the app has given it an `execArgv` of its own. */
function missingPreload(flags: readonly string[]): string[] {
  if (isSandboxed(flags) || flags.some((flag) => OUR_PRELOAD.test(flag))) return [];
  const hasLoader = flags.some((flag) => OTHER_LOADER.test(flag));
  return ['--require', hasLoader ? join(__dirname, 'preload-javascript.cjs') : __filename];
}

function preloadWorkers(): void {
  const Worker = new Proxy(threads.Worker, {
    construct(original, [file, options]: [string, WorkerOptions?], subclass) {
      const flags = options?.execArgv;
      const execArgv = Array.isArray(flags) ? [...missingPreload(flags), ...flags] : flags;
      const args = [file, flags ? { ...options, execArgv } : options];
      return Reflect.construct(original, args, subclass);
    },
  });
  Object.assign(threads, { Worker });
  Worker.prototype.constructor = Worker;
}

/** Gives each fork, cluster worker and thread our preload, and this process's socket to report on. */
export function traceForks(role: Role): void {
  preloadWorkers();
  interceptSpawn((options) => {
    const { file, args, stdio, envPairs } = options;
    const isFork = file === process.execPath && Array.isArray(stdio) && stdio.includes('ipc');
    if (!isFork || isSandboxed(args)) return options;
    const [program = file, ...rest] = args;
    const { execArgv, nodeOptions, inspect, ...inherited } = role;
    const forkRole: Role = { ...inherited, name: 'fork', fd: Math.max(3, stdio.length) };
    return {
      ...options,
      args: [program, ...missingPreload(rest), ...rest],
      // The gap before our descriptor is left undefined, which Node treats as the default.
      stdio: [...stdio, ...Array(forkRole.fd - stdio.length).fill(undefined), role.fd],
      envPairs: [...(envPairs ?? []), `${ROLE_VARIABLE}=${JSON.stringify(forkRole)}`],
    };
  });
}

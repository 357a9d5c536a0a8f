import {
  getEnvironmentData,
  isMainThread,
  parentPort,
  setEnvironmentData,
} from 'node:worker_threads';
import { attemptUnchecked } from '../support/attempt.ts';
import { enableCompileCache } from './cache/compile-cache.ts';
import { adoptRole, currentRole } from './channel.ts';
import { commonJs } from './internals/commonjs.ts';
import { type EsmLoader, findEsmLoader } from './internals/esm-loader.ts';
import { followHooks } from './internals/loader-state.ts';
import type { Loader } from './loader.ts';
import { ROLE_VARIABLE, type Role } from './protocol.ts';
import { giveUp, standBy } from './standby/standby.ts';
import { FileTracer } from './trace/fs/files.ts';
import { startTracing } from './tracing.ts';

const ACTUAL_FLAGS = 'RELOADER_ACTUAL_FLAGS';

/** Reads the role that reloader gave this process, and hides how it was started. */
function takeRole(): Role | undefined {
  const text = process.env[ROLE_VARIABLE];
  if (!text) return undefined;
  delete process.env[ROLE_VARIABLE];
  const role: Role = JSON.parse(text);
  if (role.nodeOptions !== undefined) process.env.NODE_OPTIONS = role.nodeOptions;
  adoptRole(role);
  return role;
}

/** Shows the app the flags that it was given, in place of those that Node was started with. */
function restoreExecArgv(role: Role | undefined): void {
  const actual = JSON.stringify(process.execArgv);
  if (isMainThread) setEnvironmentData(ACTUAL_FLAGS, actual);
  // A worker has the actual flags of the process, unless the app gave it others.
  if (role?.execArgv && actual === getEnvironmentData(ACTUAL_FLAGS))
    process.execArgv = [...role.execArgv];
}

function setUp(role: Role, isStandby: boolean, installLoader?: () => Loader): void {
  const preloaded = new Set(Object.keys(commonJs._cache));
  const loader = installLoader?.();
  const reachEsmLoader = (): EsmLoader => {
    const found = findEsmLoader();
    followHooks(found, () => loader?.useHooksThread());
    return found;
  };
  // A standby needs the loader, and reports the error. A cold start can do without it.
  const esmLoader = isStandby ? reachEsmLoader() : attemptUnchecked(reachEsmLoader);
  // Neither we nor the TypeScript loader are modules of the app.
  for (const file of Object.keys(commonJs._cache))
    if (file === __filename || !preloaded.has(file)) delete commonJs._cache[file];
  const files = role.traceScope && new FileTracer(role.traceScope);
  if (isStandby && esmLoader) standBy(role, esmLoader, loader, files);
  else startTracing(role, loader, esmLoader, files);
}

/** Sets up one thread of the app, of its standby or of a fork. */
export function playRole(installLoader?: () => Loader): void {
  // Node runs preloads in the thread of the loader hooks too, which alone has no parent port.
  if (!isMainThread && !parentPort) return;
  // A preload may be named both in `NODE_OPTIONS` and on the command line.
  const mark = Symbol.for(__filename);
  if (mark in process) return void delete commonJs._cache[__filename];
  Reflect.defineProperty(Object.getPrototypeOf(process), mark, {});
  const role = isMainThread ? takeRole() : currentRole();
  restoreExecArgv(role);
  if (isMainThread && role?.name === 'standby') {
    try {
      setUp(role, true, installLoader);
    } catch (error) {
      giveUp(error);
    }
    return;
  }
  // A standby compiles with other V8 flags, so it enables the cache itself, later.
  enableCompileCache();
  if (role) setUp(role, false, installLoader);
  else installLoader?.();
}

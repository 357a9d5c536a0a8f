import { isMainThread, parentPort } from 'node:worker_threads';
import { enableCompileCache } from './cache/compile-cache.ts';
import { connect, currentRole } from './channel.ts';
import { commonJs } from './internals/commonjs.ts';
import { findEsmLoader } from './internals/esm-loader.ts';
import type { Loader } from './loader.ts';
import { ROLE_VARIABLE, type Role } from './protocol.ts';
import { standBy } from './standby/standby.ts';
import { resetHeapFlag } from './standby/warm-up.ts';
import { FileTracer } from './trace/fs/files.ts';
import { startTracing } from './tracing.ts';

/** Reads the role that reloader gave this process, and hides how it was started. */
function takeRole(): Role | undefined {
  const text = process.env[ROLE_VARIABLE];
  if (!text) return undefined;
  delete process.env[ROLE_VARIABLE];
  const role: Role = JSON.parse(text);
  if (role.name === 'standby') resetHeapFlag();
  if (role.execArgv) process.execArgv = [...role.execArgv];
  if (role.nodeOptions !== undefined) process.env.NODE_OPTIONS = role.nodeOptions;
  connect(role);
  return role;
}

/** Sets up one thread of the app, of its standby or of a fork. */
export function playRole(installLoader?: () => Loader): void {
  // Node runs preloads in the thread of the loader hooks too, which alone has no parent port.
  if (!isMainThread && !parentPort) return;
  const preloaded = new Set(Object.keys(commonJs._cache));
  const role = isMainThread ? takeRole() : currentRole();
  const isStandby = isMainThread && role?.name === 'standby';
  // A standby compiles with other V8 flags, so it enables the cache itself, later.
  if (!isStandby) enableCompileCache();
  let loader: Loader | undefined;
  try {
    loader = installLoader?.();
  } catch (error) {
    // A standby shares the app's output, and must stay out of it. The cold start will tell.
    if (isStandby) process.exit(1);
    throw error;
  }
  if (!role) return;
  // Neither we nor the TypeScript loader are modules of the app.
  for (const file of Object.keys(commonJs._cache))
    if (file === __filename || !preloaded.has(file)) delete commonJs._cache[file];
  const esmLoader = findEsmLoader();
  const files = role.traceScope && new FileTracer(role.traceScope);
  if (isStandby) standBy(role, loader, esmLoader, files);
  else startTracing(role, loader, esmLoader, files);
}

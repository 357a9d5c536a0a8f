import { isMainThread } from 'node:worker_threads';
import { traceEndUnderDebugger } from './debugger.ts';
import type { EsmLoader } from './internals/esm-loader.ts';
import { recordLoaderState } from './internals/loader-state.ts';
import type { Loader } from './loader.ts';
import type { Role } from './protocol.ts';
import { traceRawMode } from './raw-mode.ts';
import { receiveSignals } from './signals.ts';
import { traceForks } from './trace/forks.ts';
import type { FileTracer } from './trace/fs/files.ts';
import { traceListening } from './trace/listening.ts';
import { traceLoads } from './trace/loads.ts';
import { traceOutput } from './trace/output.ts';
import { traceResolution } from './trace/resolution.ts';

/**
 * Starts to tell reloader what this thread does. Called just before the app's first code runs.
 * @param installCaches Installs a standby's caches. That comes after our patches of `fs`, or they
 * would look like the app's, and before loads are traced, or the tracer would miss cache hits.
 * It returns the files that earlier runs loaded.
 */
export function startTracing(
  role: Role,
  loader: Loader | undefined,
  esmLoader: EsmLoader | undefined,
  files: FileTracer | undefined,
  installCaches?: () => readonly string[],
): void {
  if (isMainThread) {
    receiveSignals();
    traceRawMode();
    traceEndUnderDebugger();
  }
  traceOutput();
  // This comes first, so that the app's reads are reported before its open port makes it ready.
  files?.start();
  traceListening();
  traceForks(role);
  traceLoads(role, loader, esmLoader, installCaches?.());
  traceResolution(loader, esmLoader);
  recordLoaderState();
}

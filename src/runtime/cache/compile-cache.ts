import Module from 'node:module';
import { join } from 'node:path';
import { cacheDirectory } from './directory.ts';

/** Node 20 has neither function. */
const compileCache = Module as {
  enableCompileCache?(directory: string): unknown;
  flushCompileCache?(): void;
};

/** False on Node 20, where `import()` throws in code that was compiled with `cachedData`. */
export const CAN_CACHE_CODE: boolean = compileCache.enableCompileCache !== undefined;

/** Has V8 keep this thread's compiled code on disk. It sets no environment variable. */
export function enableCompileCache(): void {
  // Coverage is less precise for code that comes from the cache.
  if (!compileCache.enableCompileCache || process.env.NODE_V8_COVERAGE) return;
  const directory = cacheDirectory();
  if (directory) compileCache.enableCompileCache(join(directory, 'v8'));
}

/** Writes the cache now. Node does so only at a clean exit, and most apps are ended by a signal. */
export function flushCompileCache(): void {
  compileCache.flushCompileCache?.();
}

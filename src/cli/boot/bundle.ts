import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';
import { Store } from '../../runtime/cache/store.ts';

/** The cache is saved this long after the start, when V8 has compiled all that a start needs. */
export const SAVE_DELAY_MS = 1500;

/**
 * Loads one of our CommonJS bundles with V8's code from an earlier start. Node's own compile cache
 * keeps only a file's top level, and Node 20 has none.
 */
export function requireBundle<Exports>(path: string): Exports {
  const source = readFileSync(path);
  const cache = new Store(process.version);
  const name = `${path} ${process.version}`;
  const cachedData = cache.getBytes(name, source);
  const script = new Script(`(function (module, require, __filename) {${source}\n})`, {
    filename: path,
    cachedData,
  });
  const save = (): void => cache.setBytes(name, source, script.createCachedData());
  if (!cachedData || script.cachedDataRejected) setTimeout(save, SAVE_DELAY_MS).unref();
  const module = { exports: {} };
  script.runInThisContext()(module, createRequire(path), path);
  return module.exports as Exports;
}

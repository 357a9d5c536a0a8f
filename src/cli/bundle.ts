import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { cacheDirectory } from '../runtime/cache/directory.ts';
import { fs } from '../runtime/cache/fs.ts';
import { attempt } from '../support/attempt.ts';

const { hash } = process.getBuiltinModule('node:crypto');
const HASH_BYTES = 20;
/** By then the functions that a start needs have been compiled, and so go into the cache. */
const SAVE_DELAY_MS = 1500;

/** V8 checks neither that cached code is whole nor that it comes from the same source. */
function checksum(source: Buffer, code: Buffer): Buffer {
  return hash('sha1', hash('sha1', source) + hash('sha1', code), 'buffer');
}

function readCache(file: string, source: Buffer): Buffer | undefined {
  const stored = fs.readFileSync(file);
  const code = stored.subarray(HASH_BYTES);
  return checksum(source, code).equals(stored.subarray(0, HASH_BYTES)) ? code : undefined;
}

/**
 * Loads one of our CommonJS bundles with V8's code from an earlier start. Node's own compile cache
 * keeps only a file's top level, and Node 20 has none.
 */
export function requireBundle<Exports>(path: string): Exports {
  const source = fs.readFileSync(path);
  const directory = cacheDirectory();
  const cache = directory && join(directory, hash('sha1', `${path} ${process.version}`));
  const cachedData = cache ? attempt(() => readCache(cache, source)) : undefined;
  const script = new Script(`(function (module, require, __filename) {${source}\n})`, {
    filename: path,
    cachedData,
  });
  if (cache && (!cachedData || script.cachedDataRejected)) {
    const save = (): void => {
      const code = script.createCachedData();
      fs.writeFileSync(cache, Buffer.concat([checksum(source, code), code]), { mode: 0o600 });
    };
    setTimeout(attempt, SAVE_DELAY_MS, save).unref();
  }
  const module = { exports: {} };
  script.runInThisContext()(module, createRequire(path), path);
  return module.exports as Exports;
}

import { lstat, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cacheDirectory } from './directory.ts';

const LIMIT_BYTES = 256 * 1024 * 1024;
const CHECK_INTERVAL_MS = 60 * 60 * 1000;
/** A small file still takes a whole block of the disk. */
const BLOCK_BYTES = 4096;

interface CacheFile {
  readonly path: string;
  readonly bytes: number;
  readonly usedAt: number;
}

async function* entriesUnder(directory: string): AsyncGenerator<CacheFile> {
  for (const name of await readdir(directory).catch(() => [])) {
    const path = join(directory, name);
    const stats = await lstat(path).catch(() => undefined);
    if (stats?.isDirectory()) yield* entriesUnder(path);
    else if (stats) {
      const usedAt = Math.max(stats.atimeMs, stats.mtimeMs);
      yield { path, bytes: Math.max(stats.size, BLOCK_BYTES), usedAt };
    }
  }
}

/**
 * Deletes the least recently used cache files beyond the size limit. It checks once an hour. Other
 * instances change the directory meanwhile, so a file that cannot be read or removed is skipped.
 */
export async function pruneCache(): Promise<void> {
  const directory = cacheDirectory();
  if (!directory) return;
  const stamp = join(directory, 'pruned');
  const last = await lstat(stamp).catch(() => undefined);
  if (last && Math.abs(Date.now() - last.mtimeMs) < CHECK_INTERVAL_MS) return;
  const entries: CacheFile[] = [];
  for await (const entry of entriesUnder(directory)) entries.push(entry);
  let total = 0;
  for (const { path, bytes } of entries.sort((one, other) => other.usedAt - one.usedAt)) {
    if (total + bytes <= LIMIT_BYTES) total += bytes;
    else await rm(path).catch(() => {});
  }
  await writeFile(stamp, '').catch(() => {});
}

import { closeSync, constants, lstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { attempt } from '../support/attempt.ts';

/** File times come from a coarser clock than `Date.now()`. */
export const CLOCK_TICK_MS = 20;

const scratch = Buffer.allocUnsafe(16 * 1024);

/** Undefined for whatever cannot be reached, such as a link that loops. */
export function tryStat(path: string, followsLink = true): Stats | undefined {
  const stat = followsLink ? statSync : lstatSync;
  return attempt(() => stat(path, { throwIfNoEntry: false }));
}

/** A file's ctime, or 0 if it is missing. */
export function changeTimeOf(path: string, followsLink = true): number {
  return tryStat(path, followsLink)?.ctimeMs ?? 0;
}

/** Tells a file from another that took its place. File systems reuse inode numbers at once. */
export function identityOf(stats: Stats): string {
  // Windows does not reuse them, and some of its drives give the last write as the birth time.
  const birth = process.platform === 'win32' ? '' : stats.birthtimeMs;
  // V8 would keep a template string as a tree of its parts, which is several times as large.
  return [stats.dev, stats.ino, birth].join();
}

/** Reads a file in chunks. Each is valid only until the next read of any file. */
export function* readChunks(path: string): Generator<Buffer> {
  // The app may compare access times. Only Linux can leave them alone, and only for the owner.
  const { O_RDONLY, O_NOATIME = 0 } = constants;
  const file = attempt(() => openSync(path, O_RDONLY | O_NOATIME)) ?? openSync(path, 'r');
  try {
    for (let size = readSync(file, scratch); size > 0; size = readSync(file, scratch))
      yield scratch.subarray(0, size);
  } finally {
    closeSync(file);
  }
}

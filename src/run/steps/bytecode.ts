import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { FileChange } from '../../events.ts';

/** Where PEP 552 puts the source's time and size. */
const TIME_OFFSET = 8;
const SIZE_OFFSET = 12;

/**
 * Python trusts a cached module whose source has the same size and the same time in whole seconds,
 * so it would miss the second of two quick saves. This removes the caches that could fool it.
 */
export function dropMisleadingBytecode(files: readonly FileChange[]): void {
  for (const { path } of files.filter((file) => file.path.endsWith('.py'))) {
    const directory = join(dirname(path), '__pycache__');
    try {
      const { mtimeMs, size } = statSync(path);
      const prefix = basename(path, 'py');
      for (const name of readdirSync(directory).filter((each) => each.startsWith(prefix))) {
        const cache = readFileSync(join(directory, name));
        const isTrusted =
          cache.readUInt32LE(TIME_OFFSET) === Math.floor(mtimeMs / 1000) &&
          cache.readUInt32LE(SIZE_OFFSET) === size;
        if (isTrusted) rmSync(join(directory, name));
      }
    } catch {
      // There is no cache, or none that we may remove.
    }
  }
}

import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync, type Stats } from 'node:fs';
import { signatureOf } from '../../support/file-signature.ts';
import { identityOf, isFresh, statOf } from '../tree/entries.ts';

// Reading more than this, at the start or for one batch, would be slow. Other files are judged by
// their times alone.
export const HASHED_FILES = 1000;
const HASHED_FILE_BYTES = 256 * 1024;

/** The state in which a file was seen. */
export interface Fingerprint {
  readonly identity: string;
  readonly signature: string;
  /** The part of the signature that a change of the access time leaves as it is. */
  readonly state: string;
  /** Whether another write could have left the signature as it is. */
  readonly wasFresh: boolean;
  hash?: string;
}

/** The caller makes sure that it is a regular file, as opening a FIFO would block. */
export function hashContent(path: string): string | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const hash = createHash('sha1');
    const chunk = Buffer.allocUnsafe(16 * 1024);
    for (let size = readSync(descriptor, chunk); size > 0; size = readSync(descriptor, chunk)) {
      hash.update(chunk.subarray(0, size));
    }
    return hash.digest('base64');
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function hashFile(path: string): string | undefined {
  return statOf(path)?.isFile() ? hashContent(path) : undefined;
}

export function isHashable(stats: Stats): boolean {
  return stats.isFile() && stats.size <= HASHED_FILE_BYTES;
}

/** V8 keeps a concatenated string as a tree of its parts, which is several times as large. */
function flat(text: string): string {
  return text.split(':').join(':');
}

export function fingerprintOf(stats: Stats, hash?: string): Fingerprint {
  return {
    identity: flat(identityOf(stats)),
    signature: flat(signatureOf(stats)),
    state: flat(`${stats.mtimeMs}:${stats.size}:${stats.mode}`),
    wasFresh: isFresh(stats),
    hash,
  };
}

import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync, type Stats } from 'node:fs';
import type { FileChange } from '../events.ts';
import { signatureOf } from '../support/file-signature.ts';
import type { RawEvent } from './backend.ts';
import { BoundedMap } from './bounded-map.ts';
import { identityOf, isFresh, statOf } from './entries.ts';

// Reading more than this, at the start or for one batch, would be slow. Other files are judged by
// their times alone.
const HASHED_FILES = 1000;
const HASHED_FILE_BYTES = 256 * 1024;
const KNOWN_FILES = 20_000;

interface Fingerprint {
  readonly identity: string;
  readonly signature: string;
  /** The part of the signature that a change of the access time leaves as it is. */
  readonly state: string;
  /** Whether another write could have left the signature as it is. */
  readonly wasFresh: boolean;
  readonly hash?: string;
}

/** The caller makes sure that it is a regular file, as opening a FIFO would block. */
function hashContent(path: string): string | undefined {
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

/** Tells real changes from events that only touched a file's access time, or came twice. */
export class Fingerprints {
  private readonly known = new BoundedMap<Fingerprint>(KNOWN_FILES, () => {
    this.completeSince = Date.now();
  });
  /** The identities of files deleted since the last batch. */
  private readonly gone = new Map<string, string>();
  private readonly openedAt = Date.now();
  /** Every change that was seen after this time has a record. */
  private completeSince = this.openedAt;
  private hashesLeft = HASHED_FILES;

  get canHash(): boolean {
    return this.hashesLeft > 0;
  }

  /** Renews the number of files that may be hashed. */
  beginBatch(): void {
    this.hashesLeft = HASHED_FILES;
  }

  /** The state in which the file was last seen. Without a record, only a time before which nothing is new. */
  baselineOf(path: string): string {
    return this.known.get(path)?.signature ?? `${this.completeSince}`;
  }

  record(path: string, stats: Stats | undefined, hashes = true): Fingerprint | undefined {
    if (!stats) {
      this.known.delete(path);
      return undefined;
    }
    const isSmall = hashes && stats.isFile() && stats.size <= HASHED_FILE_BYTES;
    const isHashed = isSmall && (this.known.get(path)?.hash || this.hashesLeft-- > 0);
    return this.known.set(path, {
      identity: identityOf(stats),
      signature: signatureOf(stats),
      state: `${stats.mtimeMs}:${stats.size}:${stats.mode}`,
      wasFresh: isFresh(stats),
      hash: isHashed ? hashContent(path) : undefined,
    });
  }

  /** Takes an earlier state of the file as the last one seen, so that the present one is a change. */
  assume(path: string, signature: string): void {
    this.known.set(path, { identity: '', signature, state: '', wasFresh: false });
  }

  isChange(path: string, event: RawEvent, stats: Stats | undefined): boolean {
    const before = this.known.get(path);
    const now = this.record(path, event === 'deleted' ? undefined : stats);
    if (!stats || !now) {
      if (before) this.gone.set(path, before.identity);
      return true;
    }
    if (event === 'created') return true;
    if (before && (before.identity !== now.identity || before.state !== now.state)) return true;
    if (before?.hash) return before.hash !== now.hash;
    if (event === 'unsure') return false;
    if (before?.signature === now.signature) return before.wasFresh;
    const wasWritten = !before && stats.mtimeMs >= this.openedAt && stats.mtimeMs <= stats.ctimeMs;
    const isAccessOnly = stats.atimeMs === stats.ctimeMs && stats.mtimeMs !== stats.ctimeMs;
    return wasWritten || !isAccessOnly;
  }

  /** Joins the deletion and the creation of one and the same file into a move. */
  pairMoves(changes: readonly FileChange[]): FileChange[] {
    const origins = new Map<string | undefined, string>();
    for (const { path, event } of changes) {
      if (event === 'deleted' && this.gone.has(path)) origins.set(this.gone.get(path), path);
    }
    this.gone.clear();
    const left = new Set<string>();
    return changes
      .map((change): FileChange => {
        const origin =
          change.event === 'created' && origins.get(this.known.get(change.path)?.identity);
        if (!origin) return change;
        left.add(origin);
        return { path: change.path, event: 'moved' };
      })
      .filter(({ path }) => !left.has(path));
  }
}

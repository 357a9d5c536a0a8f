import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync, type Stats } from 'node:fs';
import type { FileChange } from '../events.ts';
import type { RawEvent } from './backend.ts';
import { identityOf, statOf } from './entries.ts';

// Reading more than this would slow the start. Other files are judged by their times alone.
const HASHED_FILES = 1000;
const HASHED_FILE_BYTES = 256 * 1024;

interface Fingerprint {
  readonly identity: string;
  readonly state: string;
  readonly hash?: string;
}

export function hashFile(path: string): string | undefined {
  let descriptor: number | undefined;
  try {
    if (!statOf(path)?.isFile()) return undefined;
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

/** Tells real changes from events that only touched a file's access time, or came twice. */
export class Fingerprints {
  private readonly known = new Map<string, Fingerprint>();
  /** The identities of files deleted since the last batch. */
  private readonly gone = new Map<string, string>();
  private readonly openedAt = Date.now();

  get isFull(): boolean {
    return this.known.size >= HASHED_FILES;
  }

  record(path: string, stats: Stats | undefined = statOf(path)): Fingerprint | undefined {
    if (!stats) return undefined;
    const hashes = stats.size <= HASHED_FILE_BYTES && (!this.isFull || this.known.get(path)?.hash);
    const fingerprint = {
      identity: identityOf(stats),
      state: `${stats.mtimeMs}:${stats.size}:${stats.mode}`,
      hash: hashes ? hashFile(path) : undefined,
    };
    this.known.set(path, fingerprint);
    return fingerprint;
  }

  forget(path: string): void {
    this.known.delete(path);
  }

  isChange(path: string, event: RawEvent): boolean {
    const before = this.known.get(path);
    const stats = event === 'deleted' ? undefined : statOf(path);
    const now = this.record(path, stats);
    if (!stats || !now) {
      if (before) this.gone.set(path, before.identity);
      this.known.delete(path);
      return true;
    }
    if (event === 'created') return true;
    if (event === 'unsure' && !before?.hash) return false;
    if (before && (before.identity !== now.identity || before.state !== now.state)) return true;
    if (before?.hash) return before.hash !== now.hash;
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

import type { Stats } from 'node:fs';
import type { FileChange } from '../../events.ts';
import { BoundedMap } from '../bounded-map.ts';
import type { RawEvent } from '../tree/backend.ts';
import {
  type Fingerprint,
  fingerprintOf,
  HASHED_FILES,
  hashContent,
  isHashable,
} from './fingerprint.ts';

const KNOWN_FILES = 20_000;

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
    const isSmall = hashes && isHashable(stats);
    const isHashed = isSmall && (this.known.get(path)?.hash || this.hashesLeft-- > 0);
    return this.known.set(path, fingerprintOf(stats, isHashed ? hashContent(path) : undefined));
  }

  /** Takes over what the first scan found. */
  seed(path: string, fingerprint: Fingerprint | undefined): void {
    if (fingerprint) this.known.set(path, fingerprint);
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

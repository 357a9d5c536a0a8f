import { setTimeout as sleep } from 'node:timers/promises';
import { signatureOf } from '../../support/file-signature.ts';
import { statOf } from '../tree/entries.ts';
import {
  type Fingerprint,
  fingerprintOf,
  HASHED_FILES,
  hashContent,
  isHashable,
} from './fingerprint.ts';

/** Long enough for the apps to have been launched. */
const HASH_DELAY_MS = 50;
const SLICE_MS = 5;

type Counts = (path: string) => boolean;

interface Snapshot {
  readonly fingerprint: Fingerprint;
  /** One for each profile that found the file. Unset if it is not to be read later. */
  readonly judges?: Counts[];
}

/**
 * The fingerprints of the first scan. Profiles that start together share them, and the files are
 * read after the launch.
 */
export class Snapshots {
  private taken = new Map<string, Snapshot>();

  has(path: string): boolean {
    return this.taken.has(path);
  }

  /** @param counts Whether the file is worth reading. */
  take(path: string, counts: Counts): Fingerprint | undefined {
    const snapshot = this.taken.get(path) ?? this.add(path);
    snapshot?.judges?.push(counts);
    return snapshot?.fingerprint;
  }

  private add(path: string): Snapshot | undefined {
    const stats = statOf(path);
    if (!stats) return undefined;
    if (this.taken.size === 0) setTimeout(() => this.stopSharing(), HASH_DELAY_MS).unref();
    const fingerprint = fingerprintOf(stats);
    // Later on, the times of a fresh file would not show whether it still holds the same.
    if (isHashable(stats) && fingerprint.wasFresh) fingerprint.hash = hashContent(path);
    const judges = isHashable(stats) && !fingerprint.wasFresh ? [] : undefined;
    const snapshot = { fingerprint, judges };
    this.taken.set(path, snapshot);
    return snapshot;
  }

  private stopSharing(): void {
    void hashInSlices(this.taken);
    this.taken = new Map();
  }
}

async function hashInSlices(snapshots: ReadonlyMap<string, Snapshot>): Promise<void> {
  let hashesLeft = HASHED_FILES;
  let pauseAt = performance.now() + SLICE_MS;
  for (const [path, { fingerprint, judges }] of snapshots) {
    const isUnchanged = (): boolean => signatureOf(statOf(path)) === fingerprint.signature;
    if (!judges?.some((counts) => counts(path)) || !isUnchanged()) continue;
    const hash = hashContent(path);
    if (isUnchanged()) fingerprint.hash = hash;
    if (--hashesLeft === 0) return;
    if (performance.now() < pauseAt) continue;
    await sleep(0, undefined, { ref: false });
    pauseAt = performance.now() + SLICE_MS;
  }
}

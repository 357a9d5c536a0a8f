import type { Stats } from 'node:fs';
import { readFileSync } from 'node:fs';
import { attempt } from '../../support/attempt.ts';
import { statOf } from '../trace/fs/disk.ts';

/** Two writes this close together may get the same timestamps, so content must tell them apart. */
const RACY_MS = 50;
/** Some file systems keep whole seconds only. */
const COARSE_RACY_MS = 2500;

interface Entry {
  readonly signature: string;
  /** Kept if the signature alone cannot be trusted. */
  readonly content?: string;
}

/** A text that changes with every write to a file, except within one tick of the file clock. */
export function signatureOf(stats: Stats | undefined): string {
  return stats ? `${stats.ctimeMs}:${stats.mtimeMs}:${stats.ino}:${stats.size}` : '';
}

export function contentOf(path: string): string {
  return attempt(() => readFileSync(path, 'utf8')) ?? '';
}

export function mayHaveChangedSince(stats: Stats | undefined, time: number): boolean {
  return !stats || stats.ctimeMs > time - (stats.ctimeMs % 1000 === 0 ? COARSE_RACY_MS : RACY_MS);
}

/** The state of each file when the standby read it. */
export class FileSnapshot {
  private readonly entries = new Map<string, Entry>();

  /** Records a file that is about to be read. An earlier record stands. */
  recordBeforeRead(path: string): void {
    if (this.entries.has(path)) return;
    const stats = statOf(path);
    const content = mayHaveChangedSince(stats, Date.now()) ? contentOf(path) : undefined;
    this.entries.set(path, { signature: signatureOf(stats), content });
  }

  /** Records a file that was read some time after `readAt`. If it may have changed since, it is stale. */
  recordAfterRead(path: string, readAt: number): void {
    if (this.entries.has(path)) return;
    const stats = statOf(path);
    const signature = stats && mayHaveChangedSince(stats, readAt) ? 'unknown' : signatureOf(stats);
    this.entries.set(path, { signature });
  }

  isCurrent(path: string): boolean {
    const entry = this.entries.get(path);
    return (
      entry !== undefined &&
      signatureOf(statOf(path)) === entry.signature &&
      (entry.content === undefined || entry.content === contentOf(path))
    );
  }

  /** Returns the files that have changed, and records their new state. */
  update(skips: (path: string) => boolean): string[] {
    const stale = [...this.entries.keys()].filter((path) => !skips(path) && !this.isCurrent(path));
    for (const path of stale) {
      this.entries.delete(path);
      this.recordBeforeRead(path);
    }
    return stale;
  }
}

import { readFileSync } from 'node:fs';
import { attempt } from '../../support/attempt.ts';
import { type FileState, isSameState } from '../../support/file-state.ts';
import { stateAt } from '../trace/fs/disk.ts';

/** Two writes this close together may get the same timestamps, so content must tell them apart. */
const RACY_MS = 50;
/** Some file systems keep whole seconds only. */
const COARSE_RACY_MS = 2500;

/** Includes the ctime, since a needless reload costs less than a missed edit that kept its mtime. */
export function isStillAs(state: FileState | undefined, path: string): boolean {
  const now = stateAt(path);
  return isSameState(state, now) && state?.ctimeMs === now?.ctimeMs;
}

export function contentOf(path: string): string {
  return attempt(() => readFileSync(path, 'utf8')) ?? '';
}

export function mayHaveChangedSince(state: FileState | undefined, time: number): boolean {
  return !state || state.ctimeMs > time - (state.ctimeMs % 1000 === 0 ? COARSE_RACY_MS : RACY_MS);
}

/** The state of each file when the standby read it. */
export class FileStates {
  /** `content` is kept where the state alone cannot be trusted. A file that is stale has no value. */
  private readonly files = new Map<string, { state?: FileState; content?: string } | undefined>();

  /** Records a file that is about to be read. An earlier record stands. */
  recordBeforeRead(path: string): void {
    if (this.files.has(path)) return;
    const state = stateAt(path);
    const content = mayHaveChangedSince(state, Date.now()) ? contentOf(path) : undefined;
    this.files.set(path, { state, content });
  }

  /** Records a file that was read some time after `readAt`. If it may have changed since, it is stale. */
  recordAfterRead(path: string, readAt: number): void {
    if (this.files.has(path)) return;
    const state = stateAt(path);
    this.files.set(path, state && mayHaveChangedSince(state, readAt) ? undefined : { state });
  }

  isCurrent(path: string): boolean {
    const file = this.files.get(path);
    if (!file || !isStillAs(file.state, path)) return false;
    return file.content === undefined || file.content === contentOf(path);
  }

  /** Returns the files that have changed, and records their new state. */
  update(skips: (path: string) => boolean): string[] {
    const stale = [...this.files.keys()].filter((path) => !skips(path) && !this.isCurrent(path));
    for (const path of stale) {
      this.files.delete(path);
      this.recordBeforeRead(path);
    }
    return stale;
  }
}

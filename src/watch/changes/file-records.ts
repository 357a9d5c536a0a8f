import { createHash } from 'node:crypto';
import { closeSync, readSync, type Stats } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt } from '../../support/attempt.ts';
import { type FileState, isRegularFile, isSameState, stateOf } from '../../support/file-state.ts';
import { openUnnoticed } from '../open-unnoticed.ts';
import type { RawEvent } from '../tree/backend.ts';
import { isFresh, statOf } from '../tree/entries.ts';

// Reading more than this, at the start or for one batch, would be slow.
const HASHED_FILES = 1000;
const HASHED_BYTES = 256 * 1024;
/** The first scan's files are read in slices with pauses, so that the app is launched first. */
const SLICE_MS = 5;
const FIRST_PAUSE_MS = 50;

/** The last state in which a file was seen. */
export interface FileRecord {
  readonly state: FileState;
  /** Whether it had just been written, so that another write could leave its state as it is. */
  readonly wasFresh: boolean;
  hash?: string;
  isAppsWrite?: boolean;
  /** When the file was made, if the app may have made it and nobody else has changed it since. */
  createdAt?: number;
}

const isSmall = (state: FileState): boolean => state.size <= HASHED_BYTES;

/** Whether the last thing that happened to the file only set its access time, as `touch -a` does. */
function wasOnlyAccessed({ atimeMs, ctimeMs, mtimeMs }: Stats): boolean {
  return atimeMs === ctimeMs && mtimeMs !== ctimeMs;
}

/** What one profile knows of each watched file. It tells changes from events that changed nothing. */
export class FileRecords {
  private readonly records = new Map<string, FileRecord>();
  private readonly chunk = Buffer.allocUnsafe(16 * 1024);
  private readonly openedAt = Date.now();
  private hashesLeft = HASHED_FILES;

  get(path: string): FileRecord | undefined {
    return this.records.get(path);
  }

  has(path: string): boolean {
    return this.records.has(path);
  }

  /** Takes this as the file's last state. Without one, the record is dropped. */
  remember(path: string, state: FileState | undefined): FileRecord | undefined {
    if (!state) return void this.records.delete(path);
    const record = { state: stateOf(state), wasFresh: isFresh(state) };
    this.records.set(path, record);
    return record;
  }

  /** Does so too, and reads a small file, so that a later event can be checked against its content. */
  rememberContent(path: string, state: FileState | undefined): FileRecord | undefined {
    const wasHashed = this.get(path)?.hash !== undefined;
    const record = this.remember(path, state);
    if (state && isSmall(state) && (wasHashed || this.hashesLeft-- > 0)) this.hashOf(path);
    return record;
  }

  /** The hash of a file that has a record. It is read now if it has not been. */
  hashOf(path: string): string | undefined {
    const record = this.get(path);
    // Opening a FIFO would block.
    if (record && isRegularFile(record.state)) record.hash ??= attempt(() => this.readHash(path));
    return record?.hash;
  }

  private readHash(path: string): string {
    const { chunk } = this;
    const hash = createHash('sha1');
    const descriptor = openUnnoticed(path);
    try {
      for (let size = readSync(descriptor, chunk); size > 0; size = readSync(descriptor, chunk))
        hash.update(chunk.subarray(0, size));
    } finally {
      closeSync(descriptor);
    }
    return hash.digest('base64');
  }

  /** Reads the small files that the first scan has remembered, as far as they count. */
  async hashInBackground(counts: (path: string) => boolean): Promise<void> {
    await sleep(FIRST_PAUSE_MS, undefined, { ref: false });
    let pauseAt = performance.now() + SLICE_MS;
    let filesLeft = HASHED_FILES;
    for (const [path, record] of this.records) {
      if (record.hash || record.wasFresh || !isSmall(record.state) || !counts(path)) continue;
      this.hashOf(path);
      // The hash of a newer save would make that save look like no change.
      if (this.compare(path, statOf(path)) !== 'same') record.hash = undefined;
      if (--filesLeft === 0) return;
      if (performance.now() < pauseAt) continue;
      await sleep(0, undefined, { ref: false });
      pauseAt = performance.now() + SLICE_MS;
    }
  }

  /** Renews the number of files that may be read. */
  beginBatch(): void {
    this.hashesLeft = HASHED_FILES;
  }

  /** Whether a file is worth a closer look. `unsure` means that only its content can tell. */
  compare(path: string, state: FileState | undefined): 'same' | 'modified' | 'unsure' {
    const record = this.get(path);
    if (!isSameState(record?.state, state) || record?.state.ctimeMs !== state?.ctimeMs)
      return 'modified';
    return record?.wasFresh ? 'unsure' : 'same';
  }

  /** Takes in an event, and returns whether the file has really changed. */
  update(path: string, event: RawEvent, stats: Stats | undefined): boolean {
    const before = this.get(path);
    const now = this.rememberContent(path, event === 'deleted' ? undefined : stats);
    if (!stats || !now || event === 'created') return true;
    if (!before) {
      const wasWritten = stats.mtimeMs >= this.openedAt && stats.mtimeMs <= stats.ctimeMs;
      return event !== 'unsure' && (wasWritten || !wasOnlyAccessed(stats));
    }
    if (!isSameState(before.state, stats)) return true;
    now.isAppsWrite = before.isAppsWrite;
    now.createdAt = before.createdAt;
    if (before.hash) return before.hash !== this.hashOf(path);
    if (event === 'unsure' || before.isAppsWrite) return false;
    if (before.state.ctimeMs === stats.ctimeMs) return before.wasFresh;
    // Only the ctime has moved. A copy that keeps the times does that, and so does macOS when it
    // sets an attribute on a file that was opened.
    return isSmall(stats) && process.platform !== 'darwin' && !wasOnlyAccessed(stats);
  }
}

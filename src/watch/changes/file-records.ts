import { createHash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FileEvent } from '../../events.ts';
import { attempt } from '../../support/attempt.ts';
import { type FileState, isRegularFile, isSameState, stateOf } from '../../support/file-state.ts';
import { CLOCK_TICK_MS, readChunks, tryStat } from '../disk.ts';

/** Reading more than this, at the start or for one batch, would be slow. */
const HASHED_FILES = 1000;
const HASHED_BYTES = 256 * 1024;
/** The first scan's files are read after a delay and in slices, so that the app is launched first. */
const HASHING_DELAY_MS = 50;
const HASHING_SLICE_MS = 5;
/** FAT, HFS+ and some network mounts keep whole seconds only. */
const COARSE_TICK_MS = 2000;

/** `unsure` means that the times and size are as before, so only the content can show a change. */
export type RawEvent = Exclude<FileEvent, 'moved'> | 'unsure';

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

export type HashedFiles = Map<string, FileRecord>;

const isSmall = (state: FileState): boolean => state.size <= HASHED_BYTES;

function isFresh({ ctimeMs }: FileState): boolean {
  return Math.abs(Date.now() - ctimeMs) < (ctimeMs % 1000 === 0 ? COARSE_TICK_MS : CLOCK_TICK_MS);
}

/** Whether the last thing that happened to the file only set its access time, as `touch -a` does. */
function wasOnlyAccessed({ atimeMs, ctimeMs, mtimeMs }: Stats): boolean {
  return atimeMs === ctimeMs && mtimeMs !== ctimeMs;
}

function readHash(path: string): string {
  const hash = createHash('sha1');
  for (const chunk of readChunks(path)) hash.update(chunk);
  return hash.digest('base64');
}

/** What one profile knows of each watched file. It tells changes from events that changed nothing. */
export class FileRecords {
  private readonly records = new Map<string, FileRecord>();
  private readonly openedAt = Date.now();
  private hashesLeft = HASHED_FILES;

  get(path: string): FileRecord | undefined {
    return this.records.get(path);
  }

  /** Takes this as the file's last state. Without one, the record is dropped. */
  remember(path: string, state: FileState | undefined): FileRecord | undefined {
    if (!state) return void this.records.delete(path);
    const record = { state: stateOf(state), wasFresh: isFresh(state) };
    this.records.set(path, record);
    return record;
  }

  /** Also hashes a small file, so that a later event can be checked against its content. */
  rememberContent(path: string, state: FileState | undefined): FileRecord | undefined {
    const wasHashed = this.get(path)?.hash !== undefined;
    const record = this.remember(path, state);
    if (state && isSmall(state) && (wasHashed || this.hashesLeft-- > 0)) this.hashOf(path);
    return record;
  }

  /** No hash is taken of what the app wrote, as it could already be that of somebody's next save. */
  rememberAppsWrite(path: string, state: FileState | undefined): void {
    const before = this.get(path);
    const record = this.remember(path, state);
    if (!record) return;
    record.isAppsWrite = true;
    record.createdAt = before ? before.createdAt : record.state.birthtimeMs;
  }

  /** The hash of a file that has a record. The file is read now if it has not been. */
  hashOf(path: string): string | undefined {
    const record = this.get(path);
    // Opening a FIFO would block.
    if (record && isRegularFile(record.state)) record.hash ??= attempt(() => readHash(path));
    return record?.hash;
  }

  /**
   * Hashes the small files that the first scan has remembered, if their changes count.
   * @param hashed The files that any profile has hashed in this way, so that each is read once.
   */
  async hashInBackground(counts: (path: string) => boolean, hashed: HashedFiles): Promise<void> {
    await sleep(HASHING_DELAY_MS, undefined, { ref: false });
    let pauseAt = performance.now() + HASHING_SLICE_MS;
    let filesLeft = HASHED_FILES;
    for (const [path, record] of this.records) {
      const known = hashed.get(path);
      if (known && this.compare(path, known.state) === 'same') record.hash ??= known.hash;
      if (record.hash || record.wasFresh || !isSmall(record.state) || !counts(path)) continue;
      this.hashOf(path);
      // The hash of a newer save would make that save look like no change.
      if (this.compare(path, tryStat(path)) !== 'same') record.hash = undefined;
      else hashed.set(path, record);
      if (--filesLeft === 0) return;
      if (performance.now() < pauseAt) continue;
      await sleep(0, undefined, { ref: false });
      pauseAt = performance.now() + HASHING_SLICE_MS;
    }
  }

  /** Renews the number of files that may be hashed. */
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

import { constants } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { OpenFile } from '../../run/process/system.ts';
import { attempt } from '../../support/attempt.ts';
import { type FileState, isRegularFile, isSameState } from '../../support/file-state.ts';
import { BoundedMap } from '../bounded-map.ts';
import { readChunks } from '../disk.ts';
import { resolveLinks } from '../paths.ts';

/** SQLite's journals come and go too fast to be found open. */
const JOURNAL = /-(journal|wal|shm)$/;
const REMEMBERED_DATABASES = 1000;
const LIST_LIFETIME_MS = 1000;
/** Opening a file with O_TRUNC sends its event before the app has the descriptor, and none after. */
const OPENING_MS = 20;

const { O_WRONLY, O_APPEND } = constants;

/** Whether the app has brought a file from one state into the other. */
export type WriteTest = (path: string, now?: FileState, before?: FileState) => boolean;

function isBinary(path: string): boolean {
  const [head] = readChunks(path);
  // UTF-16 text is full of zeros too.
  return head?.subarray(0, 512).includes(0) === true && head[0] !== 0xff && head[0] !== 0xfe;
}

function openedAs(path: string, files: readonly OpenFile[]): OpenFile[] {
  const real = files.length > 0 && resolveLinks(path);
  return files.filter((file) => file.path === real);
}

/** Tells the writes of an app that cannot be traced by the files that it holds open. */
export class OpenFiles {
  /** What the app held shortly before it was stopped. Its last writes are seen when it is gone. */
  private beforeStop: Promise<readonly OpenFile[]> = Promise.resolve([]);
  private listedAt = 0;
  /** When the app that `beforeStop` describes had stopped. It is infinite while the stop lasts. */
  private stoppedAt = 0;
  /** Binary files that the app has written. A journal is deleted as its database closes. */
  private readonly databases = new BoundedMap<true>(REMEMBERED_DATABASES);

  constructor(private readonly list: () => Promise<readonly OpenFile[]>) {}

  /** A restart is coming. Calling this in the dwell keeps the listing from delaying it. */
  expectStop(): void {
    if (this.stoppedAt === Infinity || Date.now() - this.listedAt < LIST_LIFETIME_MS) return;
    this.beforeStop = this.list();
    this.listedAt = Date.now();
    this.stoppedAt = 0;
  }

  appStopping(): void {
    this.expectStop();
    this.stoppedAt = Infinity;
  }

  appEnded(): void {
    if (this.stoppedAt === Infinity) this.stoppedAt = Date.now() + 1;
    this.listedAt = 0;
  }

  /**
   * Lists the open files once, and returns a test for the changes that were seen before the call.
   * A save by rename leaves the app with the old file, so it is never taken for the app's.
   * @param mayBeOpening Whether a file was seen empty, as when the app is just opening it.
   */
  async look(launchedAt: number, mayBeOpening: boolean): Promise<WriteTest> {
    if (mayBeOpening) await sleep(OPENING_MS);
    const [open, beforeStop] = await Promise.all([this.list(), this.beforeStop]);
    return (path, now, before) => {
      const database = path.replace(JOURNAL, '');
      if (database !== path) {
        const isOpen = openedAs(database, [...open, ...beforeStop]).length > 0;
        return isOpen ? this.databases.set(database, true) : this.databases.get(database) === true;
      }
      if (!now || !isRegularFile(now)) return false;
      // If this was really a save, nothing is lost: the next run starts later, and reads the file.
      if (now.ctimeMs < this.stoppedAt && openedAs(path, beforeStop).length > 0) return true;
      const descriptors = openedAs(path, open);
      if (descriptors.length === 0) return false;
      if (attempt(() => isBinary(path))) return this.databases.set(path, true);
      if (isSameState(now, before)) return true;
      // People edit text too. The app wrote last only if the file has grown to where the app writes.
      const hasGrown = before ? now.size > before.size : now.birthtimeMs >= launchedAt;
      // `launchedAt` errs on the early side, so the last run may have written after it.
      const runBeganAt = Math.max(launchedAt, this.stoppedAt);
      // Truncating a file changes its size and then its times, which can look like two changes.
      const isFirstOfRun = (before?.ctimeMs ?? 0) < runBeganAt || before?.size === 0;
      return descriptors.some(({ position, flags }) => {
        // Such a descriptor, as from `> app.log`, emptied the file when it was opened.
        const overwrites = (flags & (O_WRONLY | O_APPEND)) === O_WRONLY;
        return position >= now.size && (hasGrown || (overwrites && isFirstOfRun));
      });
    };
  }
}

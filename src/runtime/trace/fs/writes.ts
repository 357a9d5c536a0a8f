import { threadId } from 'node:worker_threads';
import type { FileState } from '../../../support/file-state.ts';
import { send } from '../../channel.ts';
import { stateAt } from './disk.ts';
import type { Write } from './file-messages.ts';

/** After this many writes that follow each other this closely, those to one file share a report. */
const BURST_WRITES = 16;
const BURST_GAP_MS = 1;
const BURST_FILES = 16;
const BURST_CHECK_MS = 10;
/** reloader trusts an announcement only for a while, so writes that go on are announced again. */
const RENEWAL_MS = 100;
/** How far `Date.now()` can be behind a file's time. */
const CLOCK_LAG_MS = process.platform === 'win32' ? 20 : 1;

/** The writes to one path that have been announced, and whose end has not been reported. */
interface OpenWrite {
  readonly path: string;
  found?: FileState;
  isInPlace: boolean;
  underWay: number;
  announcedAt: number;
  endedAt: number;
}

/** Reports this thread's writes, each with the state that it found and the state that it left. */
export class WriteReporter {
  private readonly open = new Map<string, OpenWrite>();
  private writesInARow = 0;
  private lastEndedAt = 0;
  private timer?: NodeJS.Timeout;

  isOpen(path: string): boolean {
    return this.open.has(path);
  }

  /** Announces a write. Returns what to call when it has ended. */
  begin(path: string, isInPlace: boolean): () => void {
    const now = Date.now();
    // One pause, as when the system runs another process, does not end a burst.
    if (now - this.lastEndedAt <= BURST_GAP_MS) this.writesInARow++;
    else this.writesInARow = this.writesInARow >= BURST_WRITES ? BURST_WRITES - 1 : 0;
    // A burst's files must be looked at before they, or their directory, are moved away.
    if (!isInPlace || this.open.size > BURST_FILES) this.reportIdle();
    const earlier = this.open.get(path);
    if (earlier?.underWay === 0 && now - earlier.endedAt > BURST_GAP_MS) this.report(earlier, true);
    const write = this.open.get(path) ?? {
      path,
      isInPlace,
      underWay: 0,
      announcedAt: 0,
      endedAt: 0,
    };
    write.underWay++;
    write.isInPlace &&= isInPlace;
    if (!isInPlace || now - write.announcedAt > RENEWAL_MS) {
      write.found = stateAt(path);
      write.announcedAt = now;
      this.open.set(path, write);
      send({ type: 'writing', ...describe(write, now) });
    }
    return () => this.end(write);
  }

  private end(write: OpenWrite): void {
    this.lastEndedAt = write.endedAt = Date.now();
    if (--write.underWay > 0) return;
    if (this.writesInARow < BURST_WRITES || !write.isInPlace) this.report(write, false);
    else this.timer ??= setTimeout(() => this.reportIdle(), BURST_CHECK_MS).unref();
  }

  private reportIdle(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const write of this.open.values()) if (write.underWay === 0) this.report(write, true);
  }

  /** For the end of the thread, after which no write will call back. */
  reportAll(): void {
    this.reportIdle();
    for (const write of this.open.values()) this.report({ ...write, endedAt: Date.now() }, false);
  }

  /** @param isLate Whether the app has run on since the write ended. */
  private report(write: OpenWrite, isLate: boolean): void {
    this.open.delete(write.path);
    const left = stateAt(write.path);
    const hasChangedSince = isLate && (left?.ctimeMs ?? 0) > write.endedAt + CLOCK_LAG_MS;
    const message = { type: 'wrote', ...describe(write, write.endedAt), left } as const;
    send(hasChangedSince ? { ...message, hasChangedSince } : message);
  }
}

function describe({ path, isInPlace, found }: OpenWrite, at: number): Write {
  return { path, pid: process.pid, thread: threadId, isInPlace, found, at };
}

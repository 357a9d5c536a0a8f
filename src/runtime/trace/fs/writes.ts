import { threadId } from 'node:worker_threads';
import { send } from '../../channel.ts';
import { stateAt } from './disk.ts';

/** A burst is this many writes that follow each other this closely. A file then gets one report. */
const BURST_WRITES = 16;
const BURST_GAP_MS = 1;
const BURST_FILES = 16;
const BURST_CHECK_MS = 10;
/** reloader trusts an announcement only for a while, so writes that go on are announced again. */
const RENEWAL_MS = 100;
/** How far `Date.now()` can be behind a file's time. */
const CLOCK_LAG_MS = process.platform === 'win32' ? 20 : 1;

/** The writes to one path that have been announced, and whose end has not been reported. */
class OpenWrite {
  underWay = 0;
  announcedAt = 0;
  endedAt = 0;
  /** It is never false, so that the message can leave it out. */
  replaces?: true;
}

/** Reports this thread's writes, each with the state that it found and the state that it left. */
export class WriteReporter {
  private readonly open = new Map<string, OpenWrite>();
  private readonly writer = { pid: process.pid, thread: threadId };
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
    if (earlier?.underWay === 0 && now - earlier.endedAt > BURST_GAP_MS)
      this.report(path, earlier.endedAt);
    const write = this.open.get(path) ?? new OpenWrite();
    write.underWay++;
    if (!isInPlace) write.replaces = true;
    if (!isInPlace || now - write.announcedAt > RENEWAL_MS) {
      write.announcedAt = now;
      this.open.set(path, write);
      const { replaces } = write;
      send({ type: 'writing', path, ...this.writer, at: now, state: stateAt(path), replaces });
    }
    return () => this.end(path, write);
  }

  private end(path: string, write: OpenWrite): void {
    this.lastEndedAt = write.endedAt = Date.now();
    if (--write.underWay > 0) return;
    if (this.writesInARow < BURST_WRITES || write.replaces) this.report(path);
    else this.timer ??= setTimeout(() => this.reportIdle(), BURST_CHECK_MS).unref();
  }

  private reportIdle(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const [path, { underWay, endedAt }] of this.open)
      if (underWay === 0) this.report(path, endedAt);
  }

  /** Reports the writes under way too. Call this as the thread ends, when none will call back. */
  reportAll(): void {
    this.reportIdle();
    for (const path of this.open.keys()) this.report(path);
  }

  /** @param endedAt When the write ended, if that was not just now. */
  private report(path: string, endedAt?: number): void {
    this.open.delete(path);
    const state = stateAt(path);
    const hasChangedSince = endedAt && state ? state.ctimeMs > endedAt + CLOCK_LAG_MS : undefined;
    const at = endedAt ?? Date.now();
    send({ type: 'wrote', path, ...this.writer, at, state, hasChangedSince });
  }
}

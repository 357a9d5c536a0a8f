import type { Stats } from 'node:fs';
import { signatureOf } from '../../../support/file-signature.ts';
import { send } from '../../channel.ts';
import { headOf, statOf } from './disk.ts';
import type { ExpectedContent } from './file-messages.ts';

// Test libraries replace the clock.
const { now } = Date;

/** Writes that follow each other this closely, this many times, are reported as one burst. */
const BURST_GAP_MS = 1;
const BURST_WRITES = 16;
const LONGEST_BURST_MS = 100;
/** How far `Date.now()` can be behind a file's time. */
const CLOCK_LAG_MS = process.platform === 'win32' ? 20 : 1;
export const MAX_CHECKSUM_BYTES = 4 * 1024 * 1024;
const COMPARED_HEAD_BYTES = 64 * 1024;

export type Data = string | NodeJS.ArrayBufferView;

/** What one call does to a file. */
export interface Effect {
  /** Whether the file keeps its inode. */
  readonly isInPlace: boolean;
  /** Its whole content afterwards, where that is known. */
  readonly content?: Data;
  /** Whether it grows by the number of bytes that the call reports. */
  readonly appends?: boolean;
  /** Where the descriptor writes next. If set, the call appends only if the file ends there. */
  readonly cursor?: { position: number };
}

function expectationOf(content: Data): ExpectedContent {
  const size = Buffer.byteLength(content);
  if (size === 0 || size > MAX_CHECKSUM_BYTES) return { size };
  return { size, checksum: process.getBuiltinModule('node:zlib').crc32(content) };
}

/**
 * Brackets the app's writes to one file with the file's state before and after. From these,
 * reloader can tell whether anything else has written to it.
 */
export class WrittenFile {
  private inFlight = 0;
  private endedAt = 0;
  private writesInARow = 0;
  /** Set from `writing` until `wrote`. */
  private openedAt?: number;
  private before?: Stats;
  private isInPlace = true;
  private content?: Data;
  /** Stands in for `content` once the app may have reused its buffer. */
  private summary?: ExpectedContent;
  /** How the file began. Appending leaves that as it is, and a save of the same size does not. */
  private head?: Buffer;
  /** What appending has made of the size. NaN if there were other writes. */
  private size = Number.NaN;

  constructor(readonly path: string) {}

  get isWriting(): boolean {
    return this.inFlight > 0;
  }

  /** Whether `writing` has been sent, and `wrote` has not. */
  get isOpen(): boolean {
    return this.openedAt !== undefined;
  }

  /** Whether nothing has been written for a moment. */
  get isQuiet(): boolean {
    return this.inFlight === 0 && now() - this.endedAt > BURST_GAP_MS;
  }

  begin({ isInPlace, content, appends, cursor }: Effect, isSync: boolean): void {
    const time = now();
    const overlaps = this.inFlight > 0;
    const follows = isInPlace && (overlaps || time - this.endedAt <= BURST_GAP_MS);
    const wasBurst = this.writesInARow >= BURST_WRITES;
    if (
      this.openedAt !== undefined &&
      (!(follows || overlaps) || time - this.openedAt > LONGEST_BURST_MS)
    )
      this.report();
    // A pause, as when the system runs another process, costs a burst only one write by itself.
    const afterPause = wasBurst ? BURST_WRITES - 1 : 0;
    this.writesInARow = follows ? this.writesInARow + 1 : afterPause;
    if (this.openedAt === undefined) {
      this.openedAt = time;
      send({ type: 'writing', path: this.path });
      this.before = statOf(this.path);
      this.isInPlace = !overlaps;
      this.size = this.before?.size ?? 0;
      // A single synchronous write is over too soon for a save to fit in.
      const lasts = !isSync || this.writesInARow >= BURST_WRITES - 1;
      if (appends && lasts && this.size > 0 && this.before?.isFile())
        this.head = headOf(this.path, Math.min(this.size, COMPARED_HEAD_BYTES));
    }
    this.inFlight++;
    this.isInPlace &&= isInPlace;
    this.content = overlaps ? undefined : content;
    this.summary = undefined;
    if (overlaps || !appends || (cursor && cursor.position !== this.size)) this.size = Number.NaN;
  }

  /** @param appended NaN if the call failed, or does not tell. */
  end(appended: number, hasFailed: boolean): void {
    this.endedAt = now();
    this.size += appended;
    if (hasFailed) this.content = undefined;
    if (--this.inFlight > 0) return;
    if (this.writesInARow < BURST_WRITES) this.report();
    else if (typeof this.content === 'object') {
      this.summary = expectationOf(this.content);
      this.content = undefined;
    }
  }

  /** Ends the bracket, if one is open. */
  report(): void {
    if (this.openedAt === undefined) return;
    this.openedAt = undefined;
    const { path, before, isWriting } = this;
    const after = statOf(path);
    const wasReplaced = this.isInPlace && before !== undefined && before.ino !== after?.ino;
    const isBurstOver = this.writesInARow >= BURST_WRITES && !isWriting;
    const changedLater = isBurstOver && (after?.ctimeMs ?? 0) > this.endedAt + CLOCK_LAG_MS;
    send({
      type: 'wrote',
      path,
      before: signatureOf(before),
      after: signatureOf(after),
      expected: isWriting ? undefined : this.expected(),
      isDoubtful: wasReplaced || changedLater || this.hasOtherHead(),
    });
    this.content = undefined;
    this.head = undefined;
  }

  private hasOtherHead(): boolean {
    const { head, path, size } = this;
    if (!head || Number.isNaN(size)) return false;
    return headOf(path, head.length)?.equals(head) === false;
  }

  private expected(): ExpectedContent | undefined {
    if (this.content !== undefined) return expectationOf(this.content);
    return this.summary ?? (Number.isNaN(this.size) ? undefined : { size: this.size });
  }
}

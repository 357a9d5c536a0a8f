import { closeSync, constants, openSync, readSync, type Stats } from 'node:fs';
import {
  changeTimeOf,
  isExisting,
  MISSING,
  signatureOf,
  sizeOf,
} from '../../support/file-signature.ts';
import { BoundedMap } from '../bounded-map.ts';
import { realPath } from '../paths.ts';

/** A descriptor that one of the app's processes can write through. */
export interface HeldFile {
  readonly path: string;
  readonly position: number;
  /** Those of `open`. */
  readonly flags: number;
}

/** SQLite's journals come and go too fast to be found open. */
const JOURNAL = /-(journal|wal|shm)$/;

const LIST_LIFETIME_MS = 1000;

const { O_WRONLY, O_APPEND } = constants;

function isBinary(path: string): boolean {
  try {
    const descriptor = openSync(path, 'r');
    try {
      const head = Buffer.alloc(512);
      const bytes = head.subarray(0, readSync(descriptor, head));
      // UTF-16 text is full of zeros too.
      return bytes.includes(0) && bytes[0] !== 0xff && bytes[0] !== 0xfe;
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return false;
  }
}

/** Tells the writes of an app that cannot be traced by the files that it holds open. */
export class HeldFiles {
  private launchedAt = 0;
  /** What the app held shortly before it was stopped. Its last writes are seen when it is gone. */
  private last = { paths: new Set<string>(), listedAt: 0, heldUntil: 0 };
  /** Listing takes a look at every process, so the changes of one moment share a list. */
  private files?: readonly HeldFile[];
  /** Binary files that the app has written. A journal is deleted as its database closes. */
  private readonly databases = new BoundedMap<true>(1000);

  constructor(private readonly list: () => readonly HeldFile[]) {}

  /** Has the next question read the list again. */
  expire(): void {
    this.files = undefined;
  }

  /** A restart is coming. Calling this in the dwell keeps the listing from delaying it. */
  expectStop(): void {
    const { listedAt, heldUntil } = this.last;
    if (heldUntil === Infinity || Date.now() - listedAt < LIST_LIFETIME_MS) return;
    const paths = new Set(this.list().map(({ path }) => path));
    this.last = { paths, listedAt: Date.now(), heldUntil: 0 };
  }

  appStopping(): void {
    this.expectStop();
    this.last.heldUntil = Infinity;
  }

  appEnded(): void {
    if (this.last.heldUntil === Infinity) this.last.heldUntil = Date.now() + 1;
  }

  appLaunching(): void {
    this.appEnded();
    this.launchedAt = Date.now();
    this.last.listedAt = 0;
  }

  /** The next run starts later than such a write, so it cannot miss a save that is taken for one. */
  private wasHeldAt(path: string, time: number): boolean {
    return time < this.last.heldUntil && this.last.paths.has(realPath(path));
  }

  private descriptorsOn(path: string): HeldFile[] {
    this.files ??= this.list();
    const real = this.files.length > 0 ? realPath(path) : path;
    return this.files.filter((file) => file.path === real);
  }

  /**
   * A save by rename leaves the app with the old file, so it is never taken for the app's.
   * @param baseline The file's signature before the change, or `MISSING` if it is new.
   */
  isAppsWrite(path: string, stats: Stats | undefined, baseline: string): boolean {
    const database = path.replace(JOURNAL, '');
    if (database !== path) {
      const isOpen = this.wasHeldAt(database, 0) || this.descriptorsOn(database).length > 0;
      return isOpen ? this.databases.set(database, true) : this.databases.get(database) === true;
    }
    if (!stats?.isFile()) return false;
    if (this.wasHeldAt(path, stats.ctimeMs)) return true;
    const descriptors = this.descriptorsOn(path);
    if (descriptors.length === 0) return false;
    if (isBinary(path)) return this.databases.set(path, true);
    if (signatureOf(stats) === baseline) return true;
    // People edit text too. The app wrote last only if the file has grown to where the app writes.
    const hasGrown =
      baseline === MISSING || (isExisting(baseline) && stats.size > sizeOf(baseline));
    const isFirstOfRun = changeTimeOf(baseline) < this.launchedAt;
    return descriptors.some(({ position, flags }) => {
      // Such a descriptor, as from `> app.log`, emptied the file when it was opened.
      const overwrites = (flags & (O_WRONLY | O_APPEND)) === O_WRONLY;
      return position >= stats.size && (hasGrown || (overwrites && isFirstOfRun));
    });
  }
}

import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { FileMessage } from '../../runtime/trace/fs/file-messages.ts';
import {
  changeTimeOf,
  isExisting,
  MISSING,
  signatureOf,
  sizeOf,
} from '../../support/file-signature.ts';
import { BoundedMap } from '../bounded-map.ts';
import { realPath } from '../paths.ts';
import { statOf } from '../tree/entries.ts';

const REMEMBERED_FILES = 20_000;
const REMEMBERED_STATES = 64;
const REMEMBERED_DIRECTORIES = 1000;
/** How long a write that a crash cut short can have gone on for. */
const CUT_SHORT_MS = 1000;
/** By then the watcher has long dealt with a deletion. */
const DELETION_KEPT_MS = 60_000;

/** Who changed a file. `unknown` leaves it to the usual tests, and `recheck` needs a later look. */
export type Author = 'app' | 'other' | 'unknown' | 'writing' | 'recheck';

/** Writes that ran side by side. Their reports come in any order, and none knows the content. */
interface Overlap {
  afters: string[];
  oldestBefore?: string;
  /** Whether any of them found the file as the app had left it. */
  isChained: boolean;
}

/** The app's writes to one file. File states are signatures. */
interface WriteRecord {
  readonly path: string;
  /** How many writes are under way, in all threads and forks, and since when. */
  open: number;
  openedAt: number;
  overlap?: Overlap;
  /** The state in which the app left the file. After an overlap, it is one of several. */
  states: string[];
  checksum?: number;
  hasWrongChecksum?: boolean;
  /** The latest state that the app found, and had not made. */
  foreign?: string;
}

function endOverlapping(
  record: WriteRecord,
  overlap: Overlap,
  before: string,
  after: string,
): void {
  const { oldestBefore = before } = overlap;
  const isOlder = before === MISSING || changeTimeOf(before) < changeTimeOf(oldestBefore);
  overlap.oldestBefore = isOlder ? before : oldestBefore;
  overlap.isChained ||= record.states.includes(before);
  overlap.afters = [...overlap.afters.slice(-REMEMBERED_STATES), after];
  if (record.open > 0) return;
  if (!overlap.isChained) record.foreign = overlap.oldestBefore;
  record.states = overlap.afters;
  record.checksum = undefined;
  record.overlap = undefined;
}

function checksumOf(path: string): number | undefined {
  try {
    return process.getBuiltinModule('node:zlib').crc32(readFileSync(path));
  } catch {
    return undefined;
  }
}

/** Whether a state came after the one that the watcher saw last. */
function isNewer(state: string, baseline: string): boolean {
  if (state === MISSING) return isExisting(baseline);
  return state !== baseline && !(changeTimeOf(state) < changeTimeOf(baseline));
}

/**
 * What a Node app has reported of its writes. A change is the app's only if an unbroken chain of
 * them leads from the last state seen to the present one, so no save can hide between two.
 */
export class OwnWrites {
  /** By the path that the app used, and by the real path. */
  private readonly records = new BoundedMap<WriteRecord>(REMEMBERED_FILES);
  private readonly realDirectories = new BoundedMap<string>(REMEMBERED_DIRECTORIES);
  private readonly unfinished = new Set<WriteRecord>();

  private realPathOf(path: string, exists: boolean): string {
    if (exists) return realPath(path);
    const directory = dirname(path);
    return join(
      this.realDirectories.obtain(directory, () => realPath(directory)),
      basename(path),
    );
  }

  private find(path: string, exists: boolean): WriteRecord | undefined {
    if (this.records.isEmpty) return undefined;
    return this.records.get(path) ?? this.records.get(this.realPathOf(path, exists));
  }

  has(path: string): boolean {
    return this.find(path, true) !== undefined;
  }

  /** The file has begun to count. That the app once found it missing is no change. */
  adopt(path: string): void {
    const record = this.find(path, true);
    if (record?.foreign === MISSING) record.foreign = undefined;
  }

  began(path: string): void {
    let record = this.records.get(path);
    if (!record) {
      const real = this.realPathOf(path, existsSync(path));
      record = this.records.get(real) ?? { path, open: 0, openedAt: 0, states: [] };
      this.records.set(real, record);
    }
    this.records.set(path, record);
    if (record.open++ > 0) record.overlap ??= { afters: [], isChained: false };
    record.openedAt = Date.now();
    record.hasWrongChecksum = false;
    this.unfinished.add(record);
  }

  ended({ path, before, after, expected, isDoubtful }: FileMessage & { type: 'wrote' }): void {
    const record = this.records.get(path);
    if (!record?.open) return;
    if (--record.open === 0) this.unfinished.delete(record);
    if (record.overlap) {
      endOverlapping(record, record.overlap, before, after);
      return;
    }
    if (!record.states.includes(before)) record.foreign = before;
    if (isDoubtful || (expected && sizeOf(after) !== expected.size)) record.foreign = after;
    record.states = [after];
    record.checksum = expected?.checksum;
  }

  /** The app is gone, perhaps in the middle of a write. One that was stopped has a successor. */
  appEnded(wasStopped: boolean): void {
    for (const record of this.unfinished) {
      const now = signatureOf(statOf(record.path));
      const isLate = changeTimeOf(now) > record.openedAt + CUT_SHORT_MS;
      record.open = 0;
      record.checksum = undefined;
      record.overlap = undefined;
      record.states = wasStopped || !isLate ? [now] : [];
    }
    this.unfinished.clear();
    this.realDirectories.clear();
    // Temporary files often have a new name in each run.
    const oldest = Date.now() - DELETION_KEPT_MS;
    this.records.deleteWhere(
      ({ states, openedAt }) => openedAt < oldest && states.length === 1 && states[0] === MISSING,
    );
  }

  /** Directories have no content to lose, so it is enough that the app made or removed one. */
  authorOfDirectory(path: string, exists: boolean): Author {
    const record = this.find(path, exists);
    if (record?.open) return 'writing';
    return record?.states.some((state) => (state !== MISSING) === exists) ? 'app' : 'unknown';
  }

  /**
   * @param seen The file's state, taken before the app's latest messages were delivered.
   * @param baseline The state that has already been dealt with.
   */
  authorOf(path: string, seen: string, baseline: string): Author {
    const record = this.find(path, seen !== MISSING);
    if (!record) return 'unknown';
    const { foreign } = record;
    record.foreign = undefined;
    if (foreign !== undefined && isNewer(foreign, baseline)) return 'other';
    if (record.open > 0) return 'writing';
    if (!record.states.includes(seen))
      return signatureOf(statOf(path)) === seen ? 'unknown' : 'recheck';
    // A save of the same size within one tick of the clock leaves the signature as it is.
    if (record.checksum === undefined || record.checksum === checksumOf(path)) return 'app';
    // The app may have begun another write since, whose message is still on its way.
    if (!record.hasWrongChecksum) {
      record.hasWrongChecksum = true;
      return 'recheck';
    }
    record.states = [];
    return 'other';
  }
}

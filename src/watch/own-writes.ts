import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { FileMessage } from '../runtime/trace/file-messages.ts';
import {
  changeTimeOf,
  isExisting,
  MISSING,
  signatureOf,
  sizeOf,
} from '../support/file-signature.ts';
import { BoundedMap } from './bounded-map.ts';
import { statOf } from './entries.ts';
import { realPath } from './paths.ts';

const REMEMBERED_FILES = 20_000;
const REMEMBERED_DIRECTORIES = 1000;
/** How long a write that a crash cut short can have gone on for. */
const CUT_SHORT_MS = 1000;

/** Who changed a file. `unknown` leaves it to the usual tests, and `recheck` needs a later look. */
export type Author = 'app' | 'other' | 'unknown' | 'writing' | 'recheck';

/** The app's writes to one file. File states are signatures. */
interface WriteRecord {
  readonly path: string;
  /** How many writes are under way, in all threads and forks, and since when. */
  open: number;
  openedAt: number;
  /** Whether they overlapped, so that none of them knows what the file holds. */
  overlapped: boolean;
  /** The state in which the app left the file. */
  after?: string;
  checksum?: number;
  hasWrongChecksum?: boolean;
  /** The latest state that the app found, and had not made. */
  foreign?: string;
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

  began({ path, before }: FileMessage & { type: 'writing' }): void {
    let record = this.records.get(path);
    if (!record) {
      const real = this.realPathOf(path, before !== MISSING);
      record = this.records.get(real) ?? { path, open: 0, openedAt: 0, overlapped: false };
      this.records.set(real, record);
    }
    this.records.set(path, record);
    record.overlapped = record.open++ > 0;
    record.openedAt = Date.now();
    record.hasWrongChecksum = false;
    this.unfinished.add(record);
    if (!record.overlapped && before !== record.after) record.foreign = before;
  }

  ended({ path, after, expected, isDoubtful }: FileMessage & { type: 'wrote' }): void {
    const record = this.records.get(path);
    if (!record?.open || --record.open > 0) return;
    this.unfinished.delete(record);
    const known = record.overlapped ? undefined : expected;
    const hasWrongSize = known && sizeOf(after) !== known.size;
    if (!record.overlapped && (isDoubtful || hasWrongSize)) record.foreign = after;
    record.after = after;
    record.checksum = known?.checksum;
  }

  /** The app is gone, perhaps in the middle of a write. One that was stopped has a successor. */
  appEnded(wasStopped: boolean): void {
    for (const record of this.unfinished) {
      const now = signatureOf(statOf(record.path));
      const isLate = changeTimeOf(now) > record.openedAt + CUT_SHORT_MS;
      record.open = 0;
      record.checksum = undefined;
      record.after = wasStopped || !isLate ? now : undefined;
    }
    this.unfinished.clear();
    this.realDirectories.clear();
  }

  /** Directories have no content to lose, so it is enough that the app made or removed one. */
  authorOfDirectory(path: string, exists: boolean): Author {
    const record = this.find(path, exists);
    if (record?.open) return 'writing';
    return record?.after !== undefined && (record.after !== MISSING) === exists ? 'app' : 'unknown';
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
    if (seen !== record.after) return signatureOf(statOf(path)) === seen ? 'unknown' : 'recheck';
    // A save of the same size within one tick of the clock leaves the signature as it is.
    if (record.checksum === undefined || record.checksum === checksumOf(path)) return 'app';
    // The app may have begun another write since, whose message is still on its way.
    if (!record.hasWrongChecksum) {
      record.hasWrongChecksum = true;
      return 'recheck';
    }
    record.after = undefined;
    return 'other';
  }
}

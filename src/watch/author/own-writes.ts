import type { Write } from '../../runtime/trace/fs/file-messages.ts';
import { attempt } from '../../support/attempt.ts';
import { type FileState, isDirectory, isSameFile, isSameState } from '../../support/file-state.ts';
import { upwardsFrom } from '../../support/paths.ts';
import { BoundedMap } from '../bounded-map.ts';
import { CLOCK_TICK_MS } from '../disk.ts';
import { resolveLinks } from '../paths.ts';

const REMEMBERED_PATHS = 20_000;
/** Threads and forks report in any order, so the last report need not hold the last state. */
const REMEMBERED_STATES = 8;
/** For this long, an announcement or a write to a whole directory can explain a change. */
export const TRUSTED_MS = 10_000;
/** How long after its announcement a write can have gone on, if its process has died since. */
const CUT_SHORT_MS = 250;

/** The app made a change, or is making it now. Undefined means that its reports do not say. */
export type Explanation = 'wrote' | 'writing' | undefined;

/** What the app has reported of one path. */
interface Reports {
  /** The writes under way, one for each thread. */
  open: Write[];
  /** The states in which the app has left the path, the latest last. */
  left: (FileState | undefined)[];
  lastWriter?: Write;
  /** A state that the app has found, and had not left. */
  foreign?: { readonly state?: FileState; readonly foundAt: number };
  /** For a directory: when the app removed it or moved it here, and when it copied into it. */
  replacedAt?: number;
  filled?: { readonly from: number; readonly until: number };
}

const isSameWriter = (one: Write, other?: Write): boolean =>
  one.pid === other?.pid && one.thread === other.thread;

const isAlive = ({ pid }: Write): boolean => attempt(() => process.kill(pid, 0)) === true;

/** Whether a write could have brought its path into this state. */
function fits({ replaces, state: found }: Write, state?: FileState): boolean {
  return replaces || !found || (state !== undefined && isSameFile(found, state));
}

/** Whether a write whose end has not been reported can account for this state. */
function accountsFor(write: Write, state?: FileState): boolean {
  if (!fits(write, state) || Date.now() - write.at > TRUSTED_MS) return false;
  return (state?.ctimeMs ?? Date.now()) <= write.at + CUT_SHORT_MS || isAlive(write);
}

function isAsLeft({ left }: Reports, state?: FileState): boolean {
  if (!state) return left.length > 0 && left.at(-1) === undefined;
  return left.some((each) => isSameState(each, state));
}

/** The writes that are still under way at the time of this report, apart from its own thread's. */
function stillOpen({ open }: Reports, report: Write): Write[] {
  const isCutShort = (write: Write) => report.at - write.at > CUT_SHORT_MS && !isAlive(write);
  return open.filter((write) => !isSameWriter(write, report) && !isCutShort(write));
}

/** Marks the state in a report as somebody else's, unless a write of the app accounts for it. */
function noteFound(reports: Reports, report: Write): void {
  const { state } = report;
  // One thread can look at the file in the middle of another's write, and report only after it.
  const last = isSameWriter(report, reports.lastWriter) ? undefined : reports.left.at(-1);
  const isMidway = state && last && isSameFile(state, last) && state.ctimeMs <= last.ctimeMs;
  if (isMidway || isAsLeft(reports, state)) return;
  if (reports.open.some((write) => accountsFor(write, state))) return;
  reports.foreign = { state, foundAt: report.at };
}

/** What a Node app has reported of its writes. */
export class OwnWrites {
  /** Each is kept under the path that the app used, and under the real path. */
  private readonly reports = new BoundedMap<Reports>(REMEMBERED_PATHS);

  private find(path: string): Reports | undefined {
    if (this.reports.isEmpty) return undefined;
    return this.reports.get(path) ?? this.reports.get(resolveLinks(path));
  }

  has(path: string): boolean {
    return this.find(path) !== undefined;
  }

  began(write: Write): void {
    const reports = this.reportsOf(write.path);
    noteFound(reports, write);
    reports.open = [...stillOpen(reports, write), write];
  }

  ended(write: Write): void {
    const { path, state, at } = write;
    const reports = this.reportsOf(path);
    const begun = reports.open.find((each) => isSameWriter(each, write));
    reports.open = stillOpen(reports, write);
    if (write.hasChangedSince || (begun && !fits(begun, state))) noteFound(reports, write);
    reports.left = [...reports.left.slice(1 - REMEMBERED_STATES), state];
    reports.lastWriter = write;
    if (!begun?.replaces || ![begun.state, state].some((each) => each && isDirectory(each))) return;
    if (begun.state && state && isSameFile(begun.state, state))
      reports.filled = { from: begun.at, until: at };
    else reports.replacedAt = at;
  }

  private reportsOf(path: string): Reports {
    const reports =
      this.reports.get(path) ??
      this.reports.obtain(resolveLinks(path), () => ({ open: [], left: [] }));
    return this.reports.set(path, reports);
  }

  /** Returns, once, a state of the file that the app has found and had not left. */
  takeForeign(path: string): Reports['foreign'] {
    const reports = this.find(path);
    const foreign = reports?.foreign;
    if (reports) reports.foreign = undefined;
    return foreign;
  }

  /** Somebody else has changed the file, so what the app left earlier says nothing any more. */
  forget(path: string): void {
    const reports = this.find(path);
    if (reports) reports.left = [];
  }

  /** Whether the app has left the path in this state, or is bringing it there now. */
  explains(path: string, state?: FileState): Explanation {
    const reports = this.find(path);
    if (reports && isAsLeft(reports, state)) return 'wrote';
    const write = reports?.open.find((each) => accountsFor(each, state));
    return write && (isAlive(write) ? 'writing' : 'wrote');
  }

  /**
   * Like `explains`, for a file in a directory that the app has moved, copied or removed. The app
   * does not list such a directory, so times must tell.
   * @param changedAt The file's ctime. For a missing file, the last one that is known.
   */
  explainsContent(directory: string, exists: boolean, changedAt: number): Explanation {
    if (this.reports.isEmpty) return undefined;
    // The app's clock counts whole milliseconds, and a file's does not.
    const time = Math.floor(changedAt);
    for (const path of new Set([directory, resolveLinks(directory)].flatMap(upwardsFrom))) {
      const { open = [], replacedAt = 0, filled } = this.reports.get(path) ?? {};
      if (exists && filled && time >= filled.from - CLOCK_TICK_MS && time <= filled.until)
        return 'wrote';
      if (time <= replacedAt && Date.now() - replacedAt < TRUSTED_MS) return 'wrote';
      if (open.some((write) => write.replaces && accountsFor(write, undefined))) return 'writing';
    }
    return undefined;
  }
}

import type { FileChange } from '../../events.ts';
import type { Log } from '../../support/log.ts';
import { hashFile } from '../changes/fingerprint.ts';
import { isSourceFile } from '../match/file-kinds.ts';
import { relativePath } from '../paths.ts';
import { statOf } from '../tree/entries.ts';
import { NameSeries } from './name-series.ts';

const RESTARTS_IN_A_ROW = 4;
/** An edit to a source file is never muted. After this many restarts it gets a warning. */
const SOURCE_RESTARTS_IN_A_ROW = 12;
/** People number their files too, so plainly numbered ones take longer to be suspected. */
const NUMBERED_RESTARTS_IN_A_ROW = 24;
const EARLY_MS = 2000;
/** An app that starts slowly writes late, but after much the same time in each run. */
const LATEST_MS = 30_000;
const SAME_DELAY = 0.15;
const MOST_FILES = 20;

export interface LoopGuardOptions {
  readonly cwd: string;
  readonly log: Log;
  readonly program?: string;
  /** Whether a step was running at this time. If not, the user wrote the file. */
  readonly wasRunningAt: (time: number) => boolean;
  /** Whether a change to this file is known to be somebody's save, and not the app's doing. */
  readonly isSave: (path: string) => boolean;
}

/** What has changed after each of several starts in a row. */
interface Suspect {
  readonly series: NameSeries;
  readonly isSource: boolean;
  /** A source file's content, and for how many restarts that has been the same. */
  readonly hash?: string;
  readonly rewrites: number;
}

interface Mute extends Suspect {
  /** For how long after a start it applies. */
  readonly window: number;
  /** The file that it has covered in this run. */
  covered?: string;
}

/** The line of config that ends a loop over these files. */
export function ignoreSetting(patterns: readonly string[]): string {
  return `ignore = [${patterns.map((pattern) => JSON.stringify(pattern)).join(', ')}]`;
}

/** Catches an app that restarts itself by writing a watched file. */
export class LoopGuard {
  private startedAt?: number;
  private streak?: { suspects: readonly Suspect[]; delay: number; length: number };
  private mutes: Mute[] = [];

  constructor(private readonly options: LoopGuardOptions) {}

  runStarted(now: number): void {
    const runMs = now - (this.startedAt ?? now);
    // A whole window without the write shows that it was not the app's doing after all.
    this.mutes = this.mutes.filter(({ covered, window }) => covered || runMs <= window);
    for (const mute of this.mutes) mute.covered = undefined;
    this.startedAt = now;
  }

  private named({ path, event }: FileChange): FileChange {
    return { path: relativePath(this.options.cwd, path), event };
  }

  private isMuted(change: FileChange, seenAt: number): boolean {
    const named = this.named(change);
    const mute = this.mutes.find(
      ({ series, covered = named.path }) => series.includes(named) && covered === named.path,
    );
    if (!mute) return false;
    if (mute.hash !== undefined && mute.hash !== hashFile(change.path)) {
      // Otherwise, undoing this edit would pass for the app's write.
      this.mutes = this.mutes.filter((other) => other !== mute);
      return false;
    }
    const changedAt = statOf(change.path)?.ctimeMs ?? seenAt;
    if (changedAt - (this.startedAt ?? 0) > mute.window) return false;
    if (!this.options.wasRunningAt(Math.floor(changedAt))) return false;
    if (!mute.covered)
      this.options.log.info(`not restarting for ${named.path}, which the app writes as it starts`);
    mute.covered = named.path;
    return true;
  }

  private suspect(change: FileChange, earlier?: Suspect): Suspect | undefined {
    const named = this.named(change);
    const series = earlier ? earlier.series.extend(named) : NameSeries.of(named);
    if (!series) return undefined;
    const { path } = change;
    const isSource = !series.varies && (path === this.options.program || isSourceFile(path));
    const hash = isSource ? hashFile(path) : undefined;
    return {
      series,
      isSource,
      hash,
      rewrites: hash && hash === earlier?.hash ? earlier.rewrites + 1 : 1,
    };
  }

  private extendStreak(changes: readonly FileChange[], delay: number): void {
    const { streak } = this;
    const wasRunning = ({ path }: FileChange): boolean =>
      this.options.wasRunningAt(Math.floor(statOf(path)?.ctimeMs ?? 0));
    this.streak = undefined;
    if (delay < 0 || delay > LATEST_MS || changes.length > MOST_FILES) return;
    if (!changes.every(wasRunning)) return;
    const isPunctual =
      streak?.suspects.length === changes.length &&
      (Math.max(delay, streak.delay) < EARLY_MS ||
        Math.abs(delay - streak.delay) < delay * SAME_DELAY);
    const next = isPunctual
      ? changes.map((change, at) => this.suspect(change, streak.suspects[at]))
      : [];
    const continues = isPunctual && next.every(Boolean);
    const suspects = (
      continues ? next : changes.map((change) => this.suspect(change))
    ) as Suspect[];
    this.streak = { suspects, delay, length: continues ? streak.length + 1 : 1 };
  }

  /** Returns the changes that still count. `seenAt` is when the first of them was seen. */
  filter(all: readonly FileChange[], seenAt: number): readonly FileChange[] {
    const changes = this.mutes.length > 0 ? all.filter((each) => !this.isMuted(each, seenAt)) : all;
    if (changes.length === 0 || this.startedAt === undefined) return changes;
    const ordered = changes.length > MOST_FILES ? changes : changes.toSorted(byEventAndPath);
    this.extendStreak(ordered, seenAt - this.startedAt);
    if (!this.streak) return changes;

    const { suspects, delay, length } = this.streak;
    const { log, isSave } = this.options;
    const names = suspects.map(({ series }) => series.text);
    const remedy = ignoreSetting(names);
    const isCertain = ({ series, isSource, rewrites }: Suspect): boolean =>
      (isSource ? rewrites : length) >
      (series.varies && !series.isStamped ? NUMBERED_RESTARTS_IN_A_ROW : RESTARTS_IN_A_ROW);
    if (changes.some(({ path }) => isSave(path)) || !suspects.every(isCertain)) {
      if (length === SOURCE_RESTARTS_IN_A_ROW)
        log.warning(
          `${names.join(', ')} keeps changing just after a start. If a step writes it, set ${remedy}`,
        );
      return changes;
    }
    log.warning(
      `the app restarts itself by writing ${names.join(', ')}. To stop that for good, set ${remedy}`,
    );
    const window = Math.max(EARLY_MS, delay * 1.5);
    for (const [at, suspect] of suspects.entries())
      this.mutes.push({ ...suspect, window, covered: this.named(ordered[at] as FileChange).path });
    this.streak = undefined;
    return [];
  }
}

/** Puts the files of each run in the same order. A file that the first run creates, later ones modify. */
function byEventAndPath(one: FileChange, other: FileChange): number {
  const keyOf = ({ path, event }: FileChange): string => `${event === 'deleted'}${path}`;
  return keyOf(one) < keyOf(other) ? -1 : 1;
}

import { dirname, extname } from 'node:path';
import ms from 'ms';
import type { FileChange } from '../../events.ts';
import { BoundedMap } from '../bounded-map.ts';
import type { WatchContext } from '../context.ts';
import { isSourceFile } from '../match/file-kinds.ts';
import { relativePath } from '../paths.ts';

/** A change this soon after a start follows it closely. */
const CLOSE_MS = 2000;
/** A later change, up to this limit, does too if its delay is much the same in run after run. */
const LATEST_MS = 30_000;
const SAME_DELAY = { share: 0.15, leastMs: 750 };
/** How many restarts come before the first pause. Source files get more, as people save those. */
const FREE_RESTARTS = { data: { close: 4, late: 1 }, source: { close: 12, late: 2 } };
/** The last pause is long enough for a person who keeps saving to do so later than `CLOSE_MS`. */
const PAUSES_MS = [500, 1000, 4000];
/** A streak that has lasted this long goes on to the last pause, so that slow loops end in time. */
const LONGEST_STREAK_MS = 7000;
const REMEMBERED_FILES = 1000;
const MOST_PATTERNS = 5;

/** The restarts in a row, of any profiles, whose changes each followed a start closely. */
interface Streak {
  readonly length: number;
  readonly since: number;
  /** The profile whose start the last of the changes followed, and after how long. */
  readonly origin: string;
  readonly delay: number;
  /** Whether the last pause went by without a later change. */
  isTested?: boolean;
}

interface RunStart {
  readonly at: number;
  readonly profile: string;
  readonly run: number;
  readonly streak?: Streak;
}

/** A file's last change that came later than `CLOSE_MS`, and how often that delay has recurred. */
type LateChange = { readonly start: RunStart; readonly delay: number; readonly repeats: number };

/**
 * Ends the loop of an app that restarts itself by writing a watched file. Timing cannot tell that
 * from a person who saves quickly, so restarts are paused first. A person's saves then stop, or
 * arrive in the pause. Only a change that follows the start once more is held.
 */
export class BackOff {
  private start?: RunStart;
  /** The streak that the next run continues. */
  private streak?: Streak;
  private timer?: NodeJS.Timeout;
  /** Once a loop is found, its changes are held without pauses, until a run passes without one. */
  private isLooping = false;
  /** Whether the current run has had a change held. */
  private hasHeldInRun = false;
  /** The files that have changed in the streak. */
  private readonly suspects = new Set<string>();
  private readonly lateChanges = new BoundedMap<LateChange>(REMEMBERED_FILES);
  /** The calls of `wait` under way, and whether each has run the held changes yet. */
  private readonly waits = new Map<AbortSignal, boolean>();

  constructor(
    private readonly context: WatchContext,
    private readonly backOffs: Set<BackOff>,
    private readonly couldHaveWritten: (path: string, isForItself: boolean) => boolean,
  ) {
    const { lifecycle, profile } = context;
    backOffs.add(this);
    lifecycle.transitions.on(['building', 'starting', 'signalled'], ({ run }) => {
      // Both a run's build and its app are starts, and they share the run's streak.
      const isNewRun = this.start?.run !== run.id;
      const streak = isNewRun ? this.streak : this.start?.streak;
      this.start = { at: Date.now(), profile: profile.name, run: run.id, streak };
      if (!isNewRun || lifecycle.isBackingOff) return;
      this.streak = undefined;
      this.isLooping &&= this.hasHeldInRun;
      this.hasHeldInRun = false;
    });
    lifecycle.transitions.on('closed', () => {
      clearTimeout(this.timer);
      backOffs.delete(this);
    });
  }

  /** Hands a batch to the lifecycle, to be run now or to be held. */
  endDwell(changes: readonly FileChange[], seenAt: number): void {
    const { lifecycle } = this.context;
    const restarting = changes.filter(({ path }) => lifecycle.needsRun(path));
    // While the old app stops, changes join the run that is coming anyway.
    const isHeld =
      restarting.length > 0 && lifecycle.state !== 'stopping' && this.holds(restarting, seenAt);
    lifecycle.endDwell(
      isHeld ? changes.filter(({ path }) => !lifecycle.needsRun(path)) : changes,
      seenAt,
    );
    this.serveWaits();
  }

  /** Continues or ends the streak. Returns whether it has paused or held these changes. */
  private holds(changes: readonly FileChange[], seenAt: number): boolean {
    const { lifecycle } = this.context;
    const paused = lifecycle.isBackingOff ? this.streak : undefined;
    const start = this.startBehind(changes);
    this.streak = undefined;
    if (!start) return false;
    const { profile: origin, streak: last } = start;
    const delay = seenAt - start.at;
    const free = FREE_RESTARTS[changes.some(({ path }) => isSourceFile(path)) ? 'source' : 'data'];
    const isLate = delay > CLOSE_MS;
    if (isLate && (delay > LATEST_MS || this.repeatsOf(changes, start, delay) <= free.late)) {
      // This change runs. It may be a slow app's second write, so it ends a paused streak only if
      // its file was part of that streak.
      if (!changes.some(({ path }) => this.suspects.has(path))) this.streak = paused;
      return false;
    }
    // An app writes at the same delay after a start, even a postponed one. A person does not.
    const isOutOfStep =
      last?.isTested && last.origin === origin && Math.abs(delay - last.delay) > CLOSE_MS;
    if (isOutOfStep && !this.isLooping) {
      this.lateChanges.clear();
      return false;
    }

    const { length = 0, since = start.at } = last ?? {};
    this.streak = paused ?? { length: length + 1, since, origin, delay };
    if (this.hasNewEdit(changes, !last && !paused && !isLate)) return false;
    if (this.isLooping || last?.isTested) this.hold(changes);
    else if (lifecycle.isBackingOff) lifecycle.hold(changes);
    else {
      const isOverdue =
        isLate || (length >= PAUSES_MS.length && seenAt - since > LONGEST_STREAK_MS);
      const step = Math.min(isOverdue ? Infinity : length - free.close, PAUSES_MS.length - 1);
      if (step < 0) return false;
      this.pause(changes, step);
    }
    return true;
  }

  /** The latest start of a profile that could have made all these changes. */
  private startBehind(changes: readonly FileChange[]): RunStart | undefined {
    return [...this.backOffs]
      .sort((one, other) => (other.start?.at ?? 0) - (one.start?.at ?? 0))
      .find((each) => changes.every(({ path }) => each.couldHaveWritten(path, each === this)))
      ?.start;
  }

  /** After how many earlier starts in a row such a change has come with much the same delay. */
  private repeatsOf(changes: readonly FileChange[], start: RunStart, delay: number): number {
    const tolerance = Math.max(delay * SAME_DELAY.share, SAME_DELAY.leastMs);
    let most = 0;
    for (const { path, event } of changes) {
      const key = event === 'modified' ? path : seriesOf(path);
      const last = this.lateChanges.get(key);
      const isSame = last && Math.abs(delay - last.delay) < tolerance;
      const repeats = isSame ? last.repeats + Number(last.start !== start) : 0;
      this.lateChanges.set(key, { start, delay, repeats });
      most = Math.max(most, repeats);
    }
    return most;
  }

  /** Whether a source file is edited that had no part in the streak. That is most likely a save. */
  private hasNewEdit(changes: readonly FileChange[], isNewStreak: boolean): boolean {
    const { suspects, isLooping } = this;
    if (isNewStreak && !isLooping) suspects.clear();
    const isNew = ({ path, event }: FileChange): boolean =>
      event === 'modified' && isSourceFile(path) && !suspects.has(path);
    const hasNew = changes.some(isNew);
    for (const { path } of changes) suspects.add(path);
    return hasNew;
  }

  private pause(changes: readonly FileChange[], step: number): void {
    const { lifecycle, log, profile } = this.context;
    const duration = PAUSES_MS[step] ?? 0;
    const name = relativePath(profile.cwd, `${changes[0]?.path}`);
    const isLast = step === PAUSES_MS.length - 1;
    const advice = isLast ? '. If the app writes it, add it to "ignore".' : '';
    const note = `${name} keeps changing just after a start, so the restart waits ${ms(duration)}`;
    // A call of `wait` ends the pause at once.
    if (this.waits.size === 0) log.info(note + advice);
    lifecycle.hold(changes, true);
    clearTimeout(this.timer);
    const timer = setTimeout(async () => {
      if (lifecycle.isDwelling) await lifecycle.transitions.next('debounced');
      if (this.timer !== timer || !lifecycle.isBackingOff) return;
      if (this.streak) this.streak.isTested = isLast;
      lifecycle.runHeld();
    }, duration);
    this.timer = timer;
  }

  /** Holds these changes with no pause to end that, and says so for the files that are new. */
  private hold(changes: readonly FileChange[]): void {
    const { lifecycle, log, profile } = this.context;
    const named = this.hasHeldInRun ? lifecycle.held.length : 0;
    lifecycle.hold(changes, false);
    if (lifecycle.held.length <= named) return;
    const first = lifecycle.held.slice(0, MOST_PATTERNS);
    const patterns = [...new Set(first.map((change) => this.patternFor(change)))];
    const names = patterns.join(', ');
    const origin = this.streak?.origin ?? profile.name;
    const isOwn = origin === profile.name;
    const writer = isOwn ? 'the app' : origin;
    const loop = isOwn
      ? 'the app restarts itself by writing'
      : `${profile.name} and ${origin} restart each other by writing files such as`;
    const line = `ignore = [${patterns.map((each) => JSON.stringify(each)).join(', ')}]`;
    if (this.isLooping)
      log.info(`not restarting for ${names}, which ${writer} writes as it starts`);
    else log.warning(`a change is held, as ${loop} ${names}. To stop that for good, set ${line}`);
    this.isLooping = this.hasHeldInRun = true;
  }

  /** The file's name, or a pattern if each run has written it under another name. */
  private patternFor({ path, event }: FileChange): string {
    const { cwd } = this.context.profile;
    const alike = [...this.suspects].filter((each) => seriesOf(each) === seriesOf(path));
    if (event === 'modified' || alike.length <= PAUSES_MS.length) return relativePath(cwd, path);
    let prefix = relativePath(cwd, path);
    for (const each of alike)
      while (!relativePath(cwd, each).startsWith(prefix)) prefix = prefix.slice(0, -1);
    // A shared prefix may end in the first digits of a time stamp, which will change too.
    return `${prefix.replace(/\d[\d_:.TZ-]*$/, '')}*${extname(path)}`;
  }

  /** Runs the held changes once for a call of `wait`. Until that call ends, a pause becomes a hold. */
  hurry(wait: AbortSignal): void {
    if (wait.aborted || this.waits.has(wait)) return;
    this.waits.set(wait, false);
    wait.addEventListener('abort', () => this.waits.delete(wait));
    this.serveWaits();
  }

  private serveWaits(): void {
    const { waits } = this;
    const { lifecycle } = this.context;
    // The dwell under way may hold a save that was made before the call.
    if (waits.size === 0 || lifecycle.isDwelling || lifecycle.held.length === 0) return;
    if ([...waits.values()].includes(false)) {
      for (const wait of waits.keys()) waits.set(wait, true);
      lifecycle.runHeld();
    } else if (lifecycle.isBackingOff) this.hold([]);
  }
}

/** A key that files such as `log-1.txt` and `log-2.txt` have in common. */
function seriesOf(path: string): string {
  return `${dirname(path)}/*${extname(path)}`;
}

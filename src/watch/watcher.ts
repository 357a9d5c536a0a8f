import { dirname } from 'node:path';
import type { FileChange } from '../events.ts';
import type { AppMessage } from '../runtime/protocol.ts';
import { signatureOf } from '../support/file-signature.ts';
import { Attribution, type AttributionOptions, type Observation } from './author/attribution.ts';
import { LoopGuard } from './author/loop-guard.ts';
import { MutualLoopGuard, type StartWrites } from './author/mutual-loops.ts';
import { isTraceable } from './author/trace-scope.ts';
import { Batcher, type BatcherOptions } from './changes/batcher.ts';
import { Fingerprints } from './changes/fingerprints.ts';
import type { Snapshots } from './changes/snapshots.ts';
import { Dependencies } from './match/dependencies.ts';
import { Hints } from './match/hints.ts';
import type { Matcher } from './match/matcher.ts';
import { relativePath } from './paths.ts';
import type { RawEvent } from './tree/backend.ts';
import type { BurstMeter } from './tree/burst-meter.ts';
import type { DirectoryTree } from './tree/directory-tree.ts';
import { statOf } from './tree/entries.ts';
import { openTree } from './tree/open-tree.ts';
import { entryCounter } from './tree/scan-limit.ts';

/** How many entries of the first scan are looked at for fingerprints. */
const SAMPLED_ENTRIES = 5000;
/** This many get one whether they count or not, as a stat is cheaper than compiling the patterns. */
const UNJUDGED_ENTRIES = 1000;
const CLOCK_SLACK_MS = 10;

/** For `-V`: why a file counts that no pattern asked for. */
const REASONS: Readonly<Record<string, string>> = {
  loaded: 'the app loads it',
  read: 'the app read it as it started',
  package: 'the app crashed for want of that package',
};

export interface WatcherOptions
  extends BatcherOptions,
    Pick<AttributionOptions, 'flush' | 'heldFiles'> {
  readonly matcher: Matcher;
  readonly bursts: BurstMeter;
  readonly snapshots: Snapshots;
  readonly startWrites: StartWrites;
  /** Whether the run under way will pick up what a build has written to this file. */
  readonly absorbs: (changedAt: number) => boolean;
  readonly wasRunningAt: (time: number) => boolean;
}

/** Turns raw events into settled batches of the changes that count for a profile. */
export class Watcher {
  readonly loopGuard: LoopGuard;
  private readonly mutualLoops: MutualLoopGuard;
  private readonly fingerprints = new Fingerprints();
  private readonly dependencies: Dependencies;
  private readonly attribution: Attribution;
  private readonly batcher: Batcher;
  readonly hints: Hints;
  private tree?: DirectoryTree;
  private isFullyTraced: boolean;
  private launchedAt = 0;
  private lastExplained?: string;

  constructor(private readonly options: WatcherOptions) {
    const { profile, matcher, log, wasRunningAt } = options;
    this.isFullyTraced = isTraceable(profile);
    this.loopGuard = new LoopGuard({
      ...{ cwd: profile.cwd, log, wasRunningAt },
      program: profile.scripts.at(-1)?.program,
      // Other files can still come of a start, as through `| tee app.log`.
      isSave: (path) => this.isFullyTraced && this.dependencies.isInput(path),
    });
    const { name, cwd } = profile;
    this.mutualLoops = new MutualLoopGuard({ name, cwd, log, writes: options.startWrites });
    const settled: BatcherOptions['settled'] = (changes, seenAt) => {
      this.lastExplained = undefined;
      options.settled(this.mutualLoops.filter(this.loopGuard.filter(changes, seenAt)), seenAt);
    };
    this.batcher = new Batcher({ ...options, settled }, this.fingerprints);
    this.dependencies = new Dependencies(profile, matcher);
    this.hints = new Hints(profile, matcher, this.dependencies, log);
    this.attribution = new Attribution({
      ...options,
      baselineOf: (path) => this.fingerprints.baselineOf(path),
      decided: (observation, author) =>
        author === 'app'
          ? this.disregard(observation)
          : this.accept(observation, author === 'other'),
    });
  }

  /** Whether a change is in its dwell, so that `settled` is yet to be called. */
  get isPending(): boolean {
    return this.batcher.isPending;
  }

  async open(): Promise<void> {
    const { profile, matcher, bursts, snapshots, log } = this.options;
    const { fingerprints, batcher } = this;
    const countEntry = entryCounter(profile);
    const counts = (file: string): boolean => matcher.judge(file).effect !== 'none';
    batcher.open(() => this.drain());
    this.tree = await openTree({
      ...{ scope: matcher, log, bursts, poll: profile.poll },
      polling: (directory, fileSystem) => this.hints.polling(directory, fileSystem),
      found: (path, isDirectory) => {
        const entries = countEntry();
        if (isDirectory) return;
        if (
          entries <= UNJUDGED_ENTRIES ||
          (entries <= SAMPLED_ENTRIES && (snapshots.has(path) || counts(path)))
        )
          fingerprints.seed(path, snapshots.take(path, counts));
        if (profile.content_diff && counts(path)) batcher.recordContent(path);
      },
      changed: (path, event, isDirectory) => this.changed(path, event, isDirectory),
    });
  }

  /** Resolves once every change that was made before the call has been reported. */
  async sync(): Promise<void> {
    await this.tree?.sync(this.dependencies.inputs);
    await this.drain();
  }

  /** Resolves once the events that have arrived are reported. It does not look at the disk. */
  drain(): Promise<void> {
    return this.attribution.sync();
  }

  /** @param earlierState The signature of a file as the app found it, if it has changed since. */
  private watchMore(
    paths: string[],
    earlierState: (path: string, now: string) => string | undefined,
  ): void {
    if (paths.length > 0) this.tree?.extend(paths);
    for (const path of paths) {
      this.attribution.adopt(path);
      // In the other order, a save between the two would pass for the state that the app found.
      this.fingerprints.record(path, statOf(path));
      this.batcher.recordContent(path);
      const stats = statOf(path);
      const earlier = stats?.isDirectory() ? undefined : earlierState(path, signatureOf(stats));
      if (earlier === undefined) continue;
      this.fingerprints.assume(path, earlier);
      this.batcher.forgetContent(path);
      this.changed(path, stats ? 'modified' : 'deleted', false);
    }
  }

  /** Watches files that the app loaded. One that has changed since `since` counts as changed now. */
  addLoaded(files: readonly string[], since: number, didExist = true): void {
    const launch = since - CLOCK_SLACK_MS;
    this.watchMore(this.dependencies.addLoaded(files), (path) => {
      const stats = statOf(path);
      return (stats ? stats.ctimeMs >= launch : didExist) ? `${launch}` : undefined;
    });
    this.tree?.check(files);
  }

  /** @param isLatest Whether the app that sent it is the one that was launched last. */
  appMessage(message: AppMessage, isLatest: boolean): void {
    const { launchedAt } = this;
    this.attribution.appMessage(message, isLatest);
    if (message.type === 'untraced') this.isFullyTraced = false;
    if (!isLatest) return;
    this.mutualLoops.appMessage(message);
    if (message.type === 'up') this.tree?.retract(this.dependencies.dropUnused());
    if (message.type === 'read') {
      const { path, signature } = message;
      this.watchMore(this.dependencies.addRead(path), (_, now) =>
        now === signature ? undefined : signature || '0',
      );
    } else if (message.type === 'missing') {
      // Package managers keep a file's times and move its directory into place.
      const isNew = (path: string): boolean => (statOf(path)?.ctimeMs ?? 0) >= launchedAt;
      this.watchMore(this.dependencies.addMissingPackage(message.files), (path, now) =>
        now && (isNew(path) || isNew(dirname(path))) ? `${launchedAt}` : undefined,
      );
    }
  }

  appLaunching(): void {
    this.launchedAt = Date.now();
    this.mutualLoops.appLaunching();
    this.attribution.appLaunching();
    this.dependencies.beginRun();
  }

  /** Whether the app may write files that only its descriptors show. */
  private get hasUntracedWrites(): boolean {
    return this.options.profile.trace_files && !this.isFullyTraced;
  }

  appStopping(): void {
    if (this.hasUntracedWrites) this.attribution.heldFiles.appStopping();
  }

  appEnded(wasStopped: boolean): void {
    void this.attribution.appEnded(wasStopped);
  }

  private changed(path: string, event: RawEvent, isDirectory: boolean): void {
    const { profile, matcher } = this.options;
    if (matcher.isIgnoreFile(path) && event !== 'unsure') {
      matcher.rereadIgnoreFiles();
      this.tree?.rescan();
    }
    const { effect } = matcher.judge(path, isDirectory);
    if (!isDirectory && event !== 'unsure') this.hints.changed(path);
    if (effect === 'none') return;
    const observation = { path, event, isDirectory, stats: statOf(path) };
    // Some apps touch a file that is named in `paths` in order to be restarted.
    if (profile.trace_files && !matcher.isEntry(path)) this.attribution.add(observation);
    else this.accept(observation, false);
  }

  private explain(path: string, text: string): void {
    const message = `${relativePath(this.options.profile.cwd, path)} ${text}`;
    if (message !== this.lastExplained) this.options.log.debug(message);
    this.lastExplained = message;
  }

  private disregard({ path, stats, isDirectory }: Observation): void {
    // A hash, taken now, could already be that of somebody's next save.
    if (!isDirectory) this.fingerprints.record(path, stats, false);
    this.batcher.forgetContent(path);
    this.explain(path, 'does not count: the app wrote it');
  }

  private accept({ path, event, isDirectory, stats }: Observation, isCertain: boolean): void {
    const { matcher, absorbs } = this.options;
    const isChange = isDirectory || this.fingerprints.isChange(path, event, stats);
    if (!isChange && !isCertain) return;
    if (absorbs(stats?.ctimeMs ?? Date.now()) && matcher.isGenerated(path)) return;
    const reason = REASONS[matcher.dependencyOf(path) ?? ''];
    if (reason) this.explain(path, `counts: ${reason}`);
    this.batcher.add({ path, event: event === 'unsure' ? 'modified' : event });
    if (this.hasUntracedWrites) this.attribution.heldFiles.expectStop();
  }

  /** Resolves with the changes whose dwell was not over. */
  async close(): Promise<FileChange[]> {
    await this.tree?.close();
    await this.attribution.close();
    this.hints.close();
    return this.batcher.close();
  }
}

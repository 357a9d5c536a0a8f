import type { Stats } from 'node:fs';
import { dirname } from 'node:path';
import type { FileChange } from '../events.ts';
import type { AppMessage } from '../runtime/protocol.ts';
import { type FileState, isSameState } from '../support/file-state.ts';
import { Attribution, type AttributionOptions, type Observation } from './author/attribution.ts';
import { BackOff, type BackOffOptions } from './author/back-off.ts';
import { Batcher, type BatcherOptions } from './changes/batcher.ts';
import { FileRecords } from './changes/file-records.ts';
import { Dependencies } from './match/dependencies.ts';
import { Hints } from './match/hints.ts';
import type { Matcher } from './match/matcher.ts';
import { relativePath } from './paths.ts';
import type { RawEvent } from './tree/backend.ts';
import type { BurstMeter } from './tree/burst-meter.ts';
import { type DirectoryTree, openTree } from './tree/directory-tree.ts';
import { statOf } from './tree/entries.ts';
import { entryCounter } from './tree/scan-limit.ts';

/** Among this many entries of the first scan, the files that count get a record. */
const SAMPLED_ENTRIES = 5000;

/** For `-V`: why a file counts that no pattern asked for. */
const REASONS: Readonly<Record<string, string>> = {
  loaded: 'the app loads it',
  read: 'the app read it as it started',
  package: 'the app crashed for want of that package',
};

export interface WatcherOptions extends AttributionOptions, BackOffOptions, BatcherOptions {
  readonly matcher: Matcher;
  readonly bursts: BurstMeter;
}

/** Turns raw events into the changes that count for a profile, and hands them to its lifecycle. */
export class Watcher {
  readonly hints: Hints;
  readonly backOff: BackOff;
  private readonly records = new FileRecords();
  private readonly dependencies: Dependencies;
  private readonly attribution: Attribution;
  private readonly batcher: Batcher;
  private tree?: DirectoryTree;
  private lastExplained?: string;

  constructor(private readonly options: WatcherOptions) {
    const { profile, matcher, lifecycle, log, flush } = options;
    const { transitions } = lifecycle;
    this.dependencies = new Dependencies(profile, matcher);
    this.hints = new Hints(profile, matcher, this.dependencies, log);
    this.attribution = new Attribution(options, this.records, (observation, isApps) =>
      isApps ? this.disregard(observation) : this.accept(observation),
    );
    this.backOff = new BackOff(options, (path, isForItself) =>
      this.attribution.couldHaveWritten(path, isForItself && !this.dependencies.isInput(path)),
    );
    this.batcher = new Batcher(options, this.records, this.backOff);
    transitions.beforeLaunch.push(async () => this.dependencies.beginRun());
    transitions.on('debounced', () => {
      this.lastExplained = undefined;
    });
    transitions.on(['ready', 'ended'], async ({ type, run }) => {
      if (type === 'ended' && run.outcome?.kind !== 'passed') return;
      await flush();
      if (lifecycle.app === run) this.tree?.retract(this.dependencies.dropUnused());
    });
  }

  async open(): Promise<void> {
    const { profile, matcher, bursts, log } = this.options;
    const { records } = this;
    const countEntry = entryCounter(profile);
    const counts = (file: string): boolean => matcher.judge(file).effect !== 'none';
    this.batcher.open(() => this.drain());
    this.tree = await openTree({
      ...{ scope: matcher, records, log, bursts, poll: profile.poll },
      polling: (directory, fileSystem) => this.hints.polling(directory, fileSystem),
      found: (path, isDirectory) => {
        const entries = countEntry();
        if (isDirectory) return;
        const needsHash = profile.content_diff && counts(path);
        let record = records.get(path);
        if (!record && (needsHash || (entries <= SAMPLED_ENTRIES && counts(path))))
          record = records.remember(path, statOf(path));
        // Later on, the state of a fresh file would not show whether it still holds the same.
        if (record?.wasFresh) records.rememberContent(path, record.state);
        if (needsHash) records.hashOf(path);
      },
      changed: (path, event, isDirectory) => this.changed(path, event, isDirectory),
    });
    void records.hashInBackground(counts);
  }

  /** Resolves once every change that was made before the call has reached the lifecycle. */
  async sync(): Promise<void> {
    await this.tree?.sync(this.dependencies.inputs);
    await this.drain();
  }

  /** Resolves once the events that have arrived have reached it. It does not look at the disk. */
  drain(): Promise<void> {
    return this.attribution.drain();
  }

  /**
   * Watches more files. One that has changed since the app used it counts as changed now.
   * @param used The state in which the app found the file, where that is known.
   */
  private watchFiles(
    paths: readonly string[],
    hasChanged: (path: string, stats: Stats | undefined) => boolean,
    used?: FileState,
  ): void {
    const { records } = this;
    if (paths.length > 0) this.tree?.extend(paths);
    for (const path of paths) {
      // In the other order, a save between the two would pass for the state that the app found.
      let record = records.rememberContent(path, statOf(path));
      const stats = statOf(path);
      if (!stats?.isDirectory() && hasChanged(path, stats)) {
        record = records.remember(path, used);
        this.changed(path, stats ? 'modified' : 'deleted', false, true);
      } else if (this.options.profile.content_diff) records.hashOf(path);
      if (record) record.createdAt = record.state.birthtimeMs;
    }
  }

  /** @param isLatest Whether the app that sent it is the one that was launched last. */
  appMessage(message: AppMessage, isLatest: boolean): void {
    const { attribution, dependencies } = this;
    attribution.appMessage(message);
    if (message.type === 'uses' || message.type === 'needs') {
      this.watchFiles(dependencies.addLoaded(message.files), (_, stats) =>
        stats ? stats.ctimeMs >= attribution.launchedAt : message.type === 'uses',
      );
      this.tree?.check(message.files);
    }
    if (!isLatest) return;
    if (message.type === 'up') this.tree?.retract(dependencies.endStart());
    else if (message.type === 'read') {
      const { path, state } = message;
      this.watchFiles(dependencies.addRead(path), (_, stats) => !isSameState(stats, state), state);
    } else if (message.type === 'missing') {
      // Package managers keep a file's times and move its directory into place.
      const isNew = (path: string): boolean =>
        (statOf(path)?.ctimeMs ?? 0) >= attribution.launchedAt;
      this.watchFiles(
        dependencies.addMissingPackage(message.files),
        (path, stats) => stats !== undefined && (isNew(path) || isNew(dirname(path))),
      );
    }
  }

  private changed(path: string, event: RawEvent, isDirectory: boolean, isCertain = false): void {
    const { profile, matcher, lifecycle } = this.options;
    if (matcher.isIgnoreFile(path) && event !== 'unsure') {
      matcher.rereadIgnoreFiles();
      this.tree?.rescan();
    }
    const stats = statOf(path);
    // A run that has yet to start will see the file, as it does a build's output.
    if (!isDirectory && event !== 'unsure' && !lifecycle.absorbs(stats?.ctimeMs ?? 0))
      this.hints.changed(path);
    if (matcher.judge(path, isDirectory).effect === 'none') {
      if (!isDirectory) this.records.remember(path, stats);
      return;
    }
    const observation = { path, event, isDirectory, isCertain, stats };
    // Some apps touch a file that is named in `paths` in order to be restarted.
    if (profile.trace_files && !matcher.isEntry(path)) this.attribution.add(observation);
    else this.accept(observation);
  }

  private explain(path: string, text: string): void {
    const message = `${relativePath(this.options.profile.cwd, path)} ${text}`;
    if (message !== this.lastExplained) this.options.log.debug(message);
    this.lastExplained = message;
  }

  private disregard({ path, stats, isDirectory }: Observation): void {
    const before = this.records.get(path);
    // No hash is taken, as it could already be that of somebody's next save.
    const record = isDirectory ? undefined : this.records.remember(path, stats);
    if (record) {
      record.isAppsWrite = true;
      record.createdAt = before ? before.createdAt : record.state.birthtimeMs;
    }
    this.explain(path, 'does not count: the app wrote it');
  }

  private accept({ path, event, isDirectory, stats, isCertain }: Observation): void {
    const { matcher, lifecycle } = this.options;
    const before = this.records.get(path);
    const isChange = isDirectory || this.records.update(path, event, stats);
    if (!isChange && !isCertain) return;
    if (lifecycle.absorbs(stats?.ctimeMs ?? Date.now()) && matcher.isGenerated(path)) return;
    const reason = REASONS[matcher.dependencyOf(path) ?? ''];
    if (reason) this.explain(path, `counts: ${reason}`);
    this.batcher.add({ path, event: event === 'unsure' ? 'modified' : event }, before);
  }

  /** Resolves with the changes whose dwell was not over. */
  async close(): Promise<FileChange[]> {
    await this.tree?.close();
    await this.drain();
    this.hints.close();
    return this.batcher.close();
  }
}

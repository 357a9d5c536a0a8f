import type { Stats } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import type { AppMessage } from '../runtime/protocol.ts';
import { ReloaderError } from '../support/errors.ts';
import { type FileState, isSameState } from '../support/file-state.ts';
import { Attribution, type Observation } from './author/attribution.ts';
import { BackOff } from './author/back-off.ts';
import { Batcher } from './changes/batcher.ts';
import { FileRecords, type HashedFiles, type RawEvent } from './changes/file-records.ts';
import type { WatchContext } from './context.ts';
import { changeTimeOf, tryStat } from './disk.ts';
import { Hints } from './hints.ts';
import { AppInputs } from './match/app-inputs.ts';
import { relativePath } from './paths.ts';
import type { BurstMeter } from './tree/burst-meter.ts';
import { type DirectoryTree, openTree } from './tree/directory-tree.ts';

/** Among this many entries of the first scan, the files that count get a record. */
const SAMPLED_ENTRIES = 5000;
const MOST_ENTRIES = 500_000;
const MOST_ENTRIES_AT_HOME = 20_000;

/** For `-V`: why a file counts that no pattern asked for. */
const REASONS: Readonly<Record<string, string>> = {
  loaded: 'the app loads it',
  read: 'the app read it as it started',
  package: 'the app crashed for want of that package',
};

interface WatcherOptions extends WatchContext {
  readonly bursts: BurstMeter;
  readonly hashedFiles: HashedFiles;
  /** Those of all profiles, as one's writes can restart another. */
  readonly backOffs: Set<BackOff>;
}

/** How many entries the first scan may find. A directory that the user named has no limit. */
function entryLimitOf({ cwd, paths }: Profile): number {
  const roots = paths.map((path) => resolve(cwd, path));
  const isUnnamed = roots.length === 1 && roots[0] === cwd;
  if (roots.some((root) => root === dirname(root)) || (isUnnamed && cwd === homedir()))
    return MOST_ENTRIES_AT_HOME;
  return isUnnamed ? MOST_ENTRIES : Infinity;
}

/** Turns raw events into the changes that count for a profile, and hands them to its lifecycle. */
export class Watcher {
  readonly hints: Hints;
  readonly backOff: BackOff;
  private readonly records = new FileRecords();
  private readonly inputs: AppInputs;
  private readonly attribution: Attribution;
  private readonly batcher: Batcher;
  private tree?: DirectoryTree;
  private lastExplained?: string;

  constructor(private readonly options: WatcherOptions) {
    const { profile, matcher, lifecycle, flush, backOffs } = options;
    const { transitions } = lifecycle;
    this.inputs = new AppInputs(profile, matcher);
    this.hints = new Hints(options, this.inputs);
    this.attribution = new Attribution(options, this.records, (observation, isApps) =>
      isApps ? this.disregard(observation) : this.accept(observation),
    );
    this.backOff = new BackOff(options, backOffs, (path, isForItself) => {
      const mayGetOutput = isForItself && !this.inputs.mayUse(path);
      return this.attribution.couldHaveWritten(path, mayGetOutput, this.inputs.files.get(path));
    });
    this.batcher = new Batcher(options, this.records, this.backOff);
    transitions.beforeLaunch.push(async () => this.inputs.beginRun());
    transitions.on('debounced', () => {
      this.lastExplained = undefined;
    });
    transitions.on(['ready', 'ended'], async ({ type, run }) => {
      if (type === 'ended' && run.outcome?.kind !== 'passed') return;
      await flush();
      if (lifecycle.app === run) this.tree?.retract(this.inputs.dropUnused());
    });
  }

  async open(): Promise<void> {
    const { profile, matcher, bursts, hashedFiles, log } = this.options;
    const limit = entryLimitOf(profile);
    let entries = 0;
    this.batcher.open(() => this.drain());
    this.tree = await openTree({
      ...{ scope: matcher, records: this.records, log, bursts, poll: profile.poll },
      polling: (directory, fileSystem) => this.hints.polling(directory, fileSystem),
      found: (path, isDirectory) => {
        if (++entries > limit)
          throw new ReloaderError(
            `${resolve(profile.cwd, `${profile.paths[0]}`)} holds over ${limit.toLocaleString('en')} files and directories. Start in your project's directory, or name what to watch with -w.`,
          );
        if (!isDirectory) this.found(path, entries <= SAMPLED_ENTRIES);
      },
      changed: (path, event, isDirectory) => this.changed(path, event, isDirectory),
    });
    void this.records.hashInBackground((path) => matcher.counts(path), hashedFiles);
  }

  /** Records a file of the first scan, if it is in the sample or `content_diff` needs its hash. */
  private found(path: string, isSampled: boolean): void {
    const { records } = this;
    const { profile, matcher } = this.options;
    const needsHash = profile.content_diff && matcher.counts(path);
    let record = records.get(path);
    if (!record && (needsHash || (isSampled && matcher.counts(path))))
      record = records.remember(path, tryStat(path));
    // Later on, the state of a fresh file would not show whether its content is still the same.
    if (record?.wasFresh) records.rememberContent(path, record.state);
    if (needsHash) records.hashOf(path);
  }

  /** Resolves once every change that was made before the call has reached the lifecycle. */
  async sync(): Promise<void> {
    await this.tree?.sync(this.inputs.files.keys());
    await this.drain();
  }

  /** Like `sync`, but only for the events that have arrived. It does not look at the disk. */
  drain(): Promise<void> {
    this.tree?.examineDirty();
    return this.attribution.drain();
  }

  /** @param isLatest Whether the app that sent it is the one that was launched last. */
  appMessage(message: AppMessage, isLatest: boolean): void {
    const { attribution, inputs } = this;
    const isEdited = (_: string, stats?: Stats): boolean =>
      stats ? stats.ctimeMs >= attribution.launchedAt : message.type === 'uses';
    attribution.appMessage(message);
    if (message.type === 'uses' || message.type === 'needs') {
      this.watchFiles(inputs.addLoaded(message.files), isEdited);
      this.tree?.check(message.files);
    }
    if (!isLatest) return;
    if (message.type === 'up') this.tree?.retract(inputs.endStart());
    else if (message.type === 'expects')
      this.watchFiles(inputs.addExpected(message.files), isEdited);
    else if (message.type === 'read') {
      const { path, state } = message;
      this.watchFiles(inputs.addRead(path), (_, stats) => !isSameState(stats, state), state);
    } else if (message.type === 'missing') {
      // Package managers keep a file's times and move its directory into place.
      const isNew = (path: string): boolean => changeTimeOf(path) >= attribution.launchedAt;
      this.watchFiles(
        inputs.addMissingPackage(message.files),
        (path, stats) => stats !== undefined && (isNew(path) || isNew(dirname(path))),
      );
    }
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
    this.tree?.extend(paths);
    for (const path of paths) {
      // In the other order, a save between the two would pass for the state that the app found.
      let record = records.rememberContent(path, tryStat(path));
      const stats = tryStat(path);
      if (!stats?.isDirectory() && hasChanged(path, stats)) {
        record = records.remember(path, used);
        this.changed(path, stats ? 'modified' : 'deleted', false, true);
      } else if (this.options.profile.content_diff) records.hashOf(path);
      if (record) record.createdAt = record.state.birthtimeMs;
    }
  }

  private changed(path: string, event: RawEvent, isDirectory: boolean, isCertain = false): void {
    const { profile, matcher, lifecycle } = this.options;
    if (matcher.isIgnoreFile(path) && event !== 'unsure') {
      matcher.rereadIgnoreFiles();
      this.tree?.rescan();
    }
    const stats = tryStat(path);
    // A run that has yet to start will see the file, as it does a build's output.
    if (!isDirectory && event !== 'unsure' && !lifecycle.absorbs(stats?.ctimeMs ?? 0))
      this.hints.changed(path);
    if (matcher.counts(path, isDirectory)) {
      const observation = { path, event, isDirectory, isCertain, stats };
      // Some apps touch a file that is named in `paths` in order to be restarted.
      if (profile.trace_files && !matcher.isEntry(path)) this.attribution.add(observation);
      else this.accept(observation);
    } else if (!isDirectory) this.records.remember(path, stats);
  }

  private disregard({ path, stats, isDirectory }: Observation): void {
    if (!isDirectory) this.records.rememberAppsWrite(path, stats);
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

  private explain(path: string, text: string): void {
    const message = `${relativePath(this.options.profile.cwd, path)} ${text}`;
    if (message !== this.lastExplained) this.options.log.debug(message);
    this.lastExplained = message;
  }

  /** Resolves with the changes whose dwell was not over. */
  async close(): Promise<FileChange[]> {
    await this.tree?.close();
    await this.drain();
    this.hints.close();
    return this.batcher.close();
  }
}

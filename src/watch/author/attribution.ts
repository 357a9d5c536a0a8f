import type { Stats } from 'node:fs';
import { dirname } from 'node:path';
import type { AppMessage } from '../../runtime/protocol.ts';
import { type FileState, isSameState } from '../../support/file-state.ts';
import type { FileRecords, RawEvent } from '../changes/file-records.ts';
import type { WatchContext } from '../context.ts';
import { tryStat } from '../disk.ts';
import { isSourceFile } from '../match/file-kinds.ts';
import { OpenFiles, type WriteTest } from './open-files.ts';
import { type Explanation, OwnWrites, TRUSTED_MS } from './own-writes.ts';
import { isTraceable } from './trace-scope.ts';

/** How far a file's time can be behind `Date.now()`. */
const CLOCK_SLACK_MS = 10;

/** An event, with the state of its file at that moment. */
export interface Observation {
  readonly path: string;
  readonly event: RawEvent;
  readonly isDirectory: boolean;
  readonly stats: Stats | undefined;
  /** Set if the file is known to have changed, whatever its record says. */
  readonly isCertain?: boolean;
}

/** Finds out whether the app made a change, before the change has any effect. In doubt, it did not. */
export class Attribution {
  private readonly ownWrites = new OwnWrites();
  private readonly openFiles: OpenFiles;
  private hasAddon = false;
  /** The untraced programs whose end was not reported, and when the last of the others ended. */
  private runningPrograms = 0;
  private programEndedAt = -1;
  private queue: Observation[] = [];
  /** Changes that fit a write which is under way. They are looked at again when it has ended. */
  private readonly postponed = new Map<string, Observation>();
  private round = Promise.resolve();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly context: WatchContext,
    private readonly records: FileRecords,
    private readonly decided: (observation: Observation, isApps: boolean) => void,
  ) {
    const { profile, lifecycle, openFiles } = context;
    if (!isTraceable(profile)) this.runningPrograms++;
    this.openFiles = new OpenFiles(openFiles);
    lifecycle.transitions.subscribe(({ type }) => {
      if (type === 'ended' || type === 'starting') this.openFiles.appEnded();
      // A write that the app's end has cut short is never reported.
      if (type === 'ended') this.observeAgain(this.postponed);
      if (!profile.trace_files || !this.hasUntracedCode) return;
      if (type === 'changing') this.openFiles.expectStop();
      if (type === 'stopping') this.openFiles.appStopping();
    });
  }

  /** A file whose time is later than this may have changed since the app was launched. */
  get launchedAt(): number {
    return (this.context.lifecycle.app?.readFilesAt ?? Date.now()) - CLOCK_SLACK_MS;
  }

  private get hasUntracedCode(): boolean {
    return this.hasAddon || this.runningPrograms > 0 || this.programEndedAt > 0;
  }

  appMessage(message: AppMessage): void {
    if (message.type === 'addon') this.hasAddon = true;
    if (message.type === 'program-started') this.runningPrograms++;
    if (message.type === 'program-ended') {
      this.runningPrograms--;
      this.programEndedAt = Math.max(this.programEndedAt, message.at);
    }
    if (message.type === 'writing') this.ownWrites.began(message);
    if (message.type !== 'wrote') return;
    this.ownWrites.ended(message);
    // The app may know a file by another path, such as through a link, so this covers all of them.
    this.observeAgain(this.postponed);
  }

  add(observation: Observation): void {
    if (this.queue.push(observation) === 1) this.round = this.round.then(() => this.decideQueued());
  }

  /** Moves these back into the queue, with the present state of their files. */
  private observeAgain(observations: Map<string, Observation>): void {
    for (const observation of observations.values()) {
      const stats = tryStat(observation.path);
      const ifPresent = observation.event === 'created' ? 'created' : 'modified';
      this.add({ ...observation, event: stats ? ifPresent : 'deleted', stats });
    }
    observations.clear();
  }

  private async decideQueued(): Promise<void> {
    const observations = this.queue;
    this.queue = [];
    // The app announces a write before it makes it, so after a flush no such write is unknown.
    await this.context.flush();
    const outdated = new Map<string, Observation>();
    let isOpenWrite: WriteTest | undefined;
    for (const observation of observations) {
      const { path, isDirectory, stats } = observation;
      this.postponed.delete(path);
      if (outdated.has(path)) continue;
      const author = this.authorOf(observation);
      if (author === 'writing') this.postponed.set(path, observation);
      else if (author === 'outdated') outdated.set(path, observation);
      else if (author === 'other') this.decided({ ...observation, isCertain: true }, false);
      else if (author || isDirectory || isSourceFile(path) || this.ownWrites.has(path))
        this.decided(observation, author === 'wrote');
      else {
        isOpenWrite ??= await this.openFiles.look(
          this.launchedAt,
          this.hasUntracedCode && observations.some((each) => each.stats?.size === 0),
        );
        this.decided(observation, isOpenWrite(path, stats, this.records.get(path)?.state));
      }
    }
    this.observeAgain(outdated);
    // A worker that is terminated in mid-write never reports the end, and its process lives on.
    clearTimeout(this.timer);
    if (this.postponed.size > 0)
      this.timer = setTimeout(() => this.observeAgain(this.postponed), TRUSTED_MS).unref();
  }

  /** What the app's reports say of a change. Undefined means that they do not cover it. */
  private authorOf({ path, stats, isDirectory }: Observation): Explanation | 'other' | 'outdated' {
    // A directory's times move with its entries, so they say nothing about who made it.
    if (isDirectory) return this.ownWrites.explainsContent(path, stats !== undefined, 0);
    if (this.wasChangedBeforeWrite(path)) return 'other';
    const author = this.ownWrites.explains(path, stats) ?? this.explainIndirectly(path, stats);
    if (author || !this.ownWrites.has(path)) return author;
    // The event may have shown the middle of a write that has ended since.
    if (!isSameState(tryStat(path), stats)) return 'outdated';
    this.ownWrites.forget(path);
    return undefined;
  }

  /** Whether the app has found the file in a state that is newer than its record, and not its own. */
  private wasChangedBeforeWrite(path: string): boolean {
    const foreign = this.ownWrites.takeForeign(path);
    const known = this.records.get(path)?.state;
    if (!foreign || isSameState(known, foreign.state)) return false;
    const { state, foundAt } = foreign;
    const isNewer = state
      ? state.ctimeMs > (known?.ctimeMs ?? this.launchedAt)
      : foundAt > this.launchedAt;
    return isNewer && !this.explainIndirectly(path, state);
  }

  /** Explains the changes that need no report of their own path. */
  private explainIndirectly(path: string, state: FileState | undefined): Explanation {
    const record = this.records.get(path);
    // The deletion of a file that this run has created is no change.
    if (!state && (record?.createdAt ?? 0) >= this.launchedAt) return 'wrote';
    const changedAt = (state ?? record?.state)?.ctimeMs ?? 0;
    return this.ownWrites.explainsContent(dirname(path), state !== undefined, changedAt);
  }

  /**
   * @param mayGetOutput Whether the app's output could be sent there, as through `| tee app.log`.
   * @param usedAt When this run loaded or read the file, if it has.
   */
  couldHaveWritten(path: string, mayGetOutput: boolean, usedAt = Infinity): boolean {
    const stats = tryStat(path);
    if (this.ownWrites.explains(path, stats) || (stats && this.explainIndirectly(path, stats)))
      return true;
    const changedAt = Math.floor(stats?.ctimeMs ?? 0);
    const mayBeProgram = this.runningPrograms > 0 || changedAt <= this.programEndedAt;
    // An addon, or a process that a program has left behind, may write data or a bundle. Suspecting
    // it of rewriting a module that the app has loaded would hold a script's quick saves.
    const mayBeUnseen = this.hasUntracedCode && !(changedAt > usedAt && isSourceFile(path));
    return (mayBeProgram || mayBeUnseen || mayGetOutput) && this.context.wasRunningAt(changedAt);
  }

  /** Resolves when the changes added so far are decided, or fit a write that is under way. */
  async drain(): Promise<void> {
    await this.round;
    // An outdated observation is made again, and is decided in the round that follows.
    await this.round;
  }
}

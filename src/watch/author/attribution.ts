import type { Stats } from 'node:fs';
import { dirname } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import type { Lifecycle } from '../../lifecycle/lifecycle.ts';
import type { OpenFile } from '../../run/process/system.ts';
import type { AppMessage } from '../../runtime/protocol.ts';
import type { UntracedCode } from '../../runtime/trace/fs/file-messages.ts';
import { type FileState, isSameState } from '../../support/file-state.ts';
import type { FileRecords } from '../changes/file-records.ts';
import { isSourceFile } from '../match/file-kinds.ts';
import type { RawEvent } from '../tree/backend.ts';
import { statOf } from '../tree/entries.ts';
import { OpenFiles } from './open-files.ts';
import { type Explanation, OwnWrites } from './own-writes.ts';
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

export interface AttributionOptions {
  readonly profile: Profile;
  readonly lifecycle: Lifecycle;
  /** Resolves when all that the app has sent so far has been delivered. */
  readonly flush: () => Promise<void>;
  readonly openFiles: () => Promise<readonly OpenFile[]>;
  /** Whether any step was running at this time. */
  readonly wasRunningAt: (time: number) => boolean;
}

/** The same event as of now. The file may have come or gone since. */
function current(observation: Observation): Observation {
  const stats = statOf(observation.path);
  const ifPresent = observation.event === 'created' ? 'created' : 'modified';
  return { ...observation, event: stats ? ifPresent : 'deleted', stats };
}

/** Finds out whether the app made a change, before the change has any effect. In doubt, it did not. */
export class Attribution {
  private readonly ownWrites = new OwnWrites();
  private readonly openFiles: OpenFiles;
  /** The kinds of code in the app whose writes it cannot report. */
  private readonly untraced = new Set<UntracedCode>();
  private queue: Observation[] = [];
  /** Changes that fit a write which is under way. They are looked at again when it has ended. */
  private readonly postponed = new Map<string, Observation>();
  private round = Promise.resolve();

  constructor(
    private readonly options: AttributionOptions,
    private readonly records: FileRecords,
    private readonly decided: (observation: Observation, isApps: boolean) => void,
  ) {
    const { profile, lifecycle } = options;
    if (!isTraceable(profile)) this.untraced.add('program');
    this.openFiles = new OpenFiles(options.openFiles);
    lifecycle.transitions.subscribe(({ type }) => {
      if (type === 'ended' || type === 'starting') this.openFiles.appEnded();
      // A write that the app's end has cut short is never reported.
      if (type === 'ended') this.lookAgain();
      if (!profile.trace_files || this.untraced.size === 0) return;
      if (type === 'changing') this.openFiles.expectStop();
      if (type === 'stopping') this.openFiles.appStopping();
    });
  }

  /** A file whose time is later than this may have changed since the app was launched. */
  get launchedAt(): number {
    return (this.options.lifecycle.app?.readFilesAt ?? Date.now()) - CLOCK_SLACK_MS;
  }

  appMessage(message: AppMessage): void {
    if (message.type === 'untraced') this.untraced.add(message.code);
    if (message.type === 'writing' || message.type === 'wrote')
      this.ownWrites.add(message.type, message);
    if (message.type === 'wrote') this.lookAgain();
  }

  /** The app may know a file by another path, such as through a link, so this covers all of them. */
  private lookAgain(): void {
    for (const observation of this.postponed.values()) this.add(current(observation));
    this.postponed.clear();
  }

  add(observation: Observation): void {
    if (this.queue.push(observation) === 1) this.round = this.round.then(() => this.decideQueued());
  }

  /** The app announces a write before it makes it, so after a flush no such write is unknown. */
  private async decideQueued(): Promise<void> {
    const observations = this.queue;
    this.queue = [];
    await this.options.flush();
    const outdated = new Map<string, Observation>();
    let isOpenWrite: Awaited<ReturnType<OpenFiles['look']>> | undefined;
    for (const observation of observations) {
      const { path, isDirectory, stats } = observation;
      this.postponed.delete(path);
      const author = outdated.has(path) ? 'outdated' : this.authorOf(observation);
      if (author === 'writing') this.postponed.set(path, observation);
      else if (author === 'outdated') outdated.set(path, outdated.get(path) ?? observation);
      else if (author === 'other') this.decided({ ...observation, isCertain: true }, false);
      else if (author || isDirectory || isSourceFile(path) || this.ownWrites.has(path))
        this.decided(observation, author === 'wrote');
      else {
        const mayBeOpening = (): boolean =>
          this.untraced.size > 0 && observations.some((each) => each.stats?.size === 0);
        isOpenWrite ??= await this.openFiles.look(this.launchedAt, mayBeOpening());
        this.decided(observation, isOpenWrite(path, stats, this.records.get(path)?.state));
      }
    }
    for (const observation of outdated.values()) this.add(current(observation));
  }

  private authorOf({ path, stats, isDirectory }: Observation): Explanation | 'other' | 'outdated' {
    // A directory's times move with its content, and it has none of its own to lose.
    if (isDirectory) return this.ownWrites.explainsContent(path, stats !== undefined, 0);
    if (this.wasChangedBeforeWrite(path)) return 'other';
    const author = this.ownWrites.explains(path, stats) ?? this.explainIndirectly(path, stats);
    if (author || !this.ownWrites.has(path)) return author;
    // The event may have shown the middle of a write that has ended since.
    if (!isSameState(statOf(path), stats)) return 'outdated';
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

  /** For the changes that need no report of their own path. */
  private explainIndirectly(path: string, state: FileState | undefined): Explanation {
    const record = this.records.get(path);
    // The deletion of a file that this run has created is no change.
    if (!state && (record?.createdAt ?? 0) >= this.launchedAt) return 'wrote';
    const changedAt = (state ?? record?.state)?.ctimeMs ?? 0;
    return this.ownWrites.explainsContent(dirname(path), state !== undefined, changedAt);
  }

  /** @param mayGetOutput Whether the app's output could be sent there, as through `| tee app.log`. */
  couldHaveWritten(path: string, mayGetOutput: boolean): boolean {
    const stats = statOf(path);
    if (this.ownWrites.explains(path, stats) || (stats && this.explainIndirectly(path, stats)))
      return true;
    // Addons write databases and images. Suspecting them of writing code would hold real saves.
    const mayBeUntraced = isSourceFile(path)
      ? this.untraced.has('program')
      : this.untraced.size > 0;
    if (!mayBeUntraced && !mayGetOutput) return false;
    return this.options.wasRunningAt(Math.floor(stats?.ctimeMs ?? 0));
  }

  /** Resolves when the changes added so far are decided, or fit a write that is under way. */
  async drain(): Promise<void> {
    await this.round;
    // An outdated observation is made again, and is decided in the round that follows.
    await this.round;
  }
}

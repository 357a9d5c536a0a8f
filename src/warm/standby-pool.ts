import { availableParallelism } from 'node:os';
import type { LoadedModules } from '../runtime/protocol.ts';
import type { Log } from '../support/log.ts';
import type { LoadRecord } from './load-record.ts';
import type { NodeLaunch } from './node-process.ts';
import type { PackageVerdicts } from './package-verdicts.ts';
import { Standby } from './standby.ts';

/** Lets the events of one save arrive together. */
const REFRESH_DELAY_MS = 3;
/** A save is early if the standby is not ready for it. After one, this many runs expect another. */
const RUNS_REMEMBERED = 3;

/** The processes that wait to become runs: one that is prepared, and one bare Node at most. */
export class StandbyPool {
  /** The standby for the next run, and then the spare for the run after it. */
  private readonly queue: Standby[] = [];
  private readonly discarding = new Set<Promise<void>>();
  /** The process that tries new packages, so that one with a side effect spoils no standby. */
  private trial?: Standby;
  private refreshTimer?: NodeJS.Timeout;
  private hasNewFiles = false;
  private runsSinceEarlySave = RUNS_REMEMBERED;
  /** The standby that has been told to finish, which must not be told twice. */
  private finished?: Standby;

  constructor(
    private readonly log: Log,
    private readonly verdicts: PackageVerdicts,
  ) {}

  /** Has the next standby prepare these modules, and starts it if need be. */
  prepare(launch: NodeLaunch, loaded: LoadedModules): Standby {
    this.queue[0] ??= new Standby(launch);
    this.queue[0].prepare(loaded);
    return this.queue[0];
  }

  private get hadEarlySave(): boolean {
    return this.runsSinceEarlySave < RUNS_REMEMBERED;
  }

  /** The old app is about to be stopped. After an early save, the spare uses that time too. */
  stopping(record: LoadRecord): void {
    this.refresh();
    if (this.hadEarlySave) this.queue[1]?.prepare(record.loaded);
  }

  /**
   * Has the next standby work while the app starts. On few cores that slows the app, so there it is
   * done only after a recent save came early, as a formatter's does.
   */
  prepareSpare(record: LoadRecord): void {
    if (this.hadEarlySave || availableParallelism() > 2) this.queue[0]?.prepare(record.loaded);
  }

  /** Prepares the standby fully, now that the app has loaded all its modules. */
  finish(launch: NodeLaunch, loaded: LoadedModules, runsPackages: boolean): void {
    const standby = this.prepare(launch, loaded);
    if (this.finished === standby) return;
    this.finished = standby;
    const finishAgain = (): void => {
      this.finished = undefined;
      this.finish(launch, loaded, runsPackages);
    };
    let untried: string | undefined;
    standby.listener = (message) => {
      if (this.queue[0] !== standby) return;
      if (message.type === 'evaluated') untried = message.untried;
      else if (message.type === 'prepared' && untried)
        this.tryPackages(launch, loaded, untried, finishAgain);
      else if (message.type === 'prepared')
        this.log.debug(`standby ready, with pid ${standby.process.pid}`);
      else if (message.type === 'verdict' && message.effect) {
        // The package has changed since its trial, or does not always behave alike.
        this.verdicts.record(message);
        this.discard(this.queue.shift() as Standby);
        finishAgain();
      }
    };
    if (runsPackages) standby.order(this.verdicts.evaluation(loaded, false));
    standby.order({ type: 'finish' });
  }

  /** Gets verdicts on the packages from `first` on, and calls back unless a run has come meanwhile. */
  private tryPackages(
    launch: NodeLaunch,
    loaded: LoadedModules,
    first: string,
    then: () => void,
  ): void {
    const { verdicts } = this;
    const { count } = verdicts;
    const trial = new Standby(launch);
    this.log.debug('trying packages for side effects, in a process of their own');
    this.trial = trial;
    trial.listener = (message) =>
      message.type === 'verdict' && this.trial === trial && verdicts.record(message);
    trial.prepare(loaded);
    trial.order(verdicts.evaluation(loaded, true));
    trial.process.once('close', () => {
      if (this.trial !== trial) return;
      this.trial = undefined;
      if (verdicts.count === count) verdicts.record({ file: first, effect: 'ends the process' });
      then();
    });
  }

  /** A run needs the CPU more than a trial does. The verdicts so far are kept. */
  private endTrial(): void {
    if (this.trial) this.discard(this.trial);
    this.trial = undefined;
  }

  /** A run is coming. A second Node boots now, for a stale standby or for the save after this one. */
  expectRun(launch: NodeLaunch, record: LoadRecord, isNewFile: boolean): void {
    this.hasNewFiles ||= isNewFile;
    if (this.refreshTimer) return;
    this.endTrial();
    const [next] = this.queue;
    if (!next?.isPrepared) this.runsSinceEarlySave = 0;
    const standby = next && !next.isBare ? next : this.prepare(launch, record.loaded);
    this.refreshTimer = setTimeout(() => {
      this.refresh();
      // While the standby is behind, it needs the CPU more.
      if (standby.isPrepared && this.queue[0] === standby) this.queue[1] ??= new Standby(launch);
    }, REFRESH_DELAY_MS);
  }

  private refresh(): void {
    const hasNewFiles = this.cancelRefresh();
    this.queue[0]?.order({ type: 'refresh', hasNewFiles });
  }

  /** Cancels the refresh that is due, and returns whether files were created since the last. */
  private cancelRefresh(): boolean {
    const { hasNewFiles } = this;
    clearTimeout(this.refreshTimer);
    this.refreshTimer = undefined;
    this.hasNewFiles = false;
    return hasNewFiles;
  }

  /** Resolves with a process for this run, if one fits, and with why the start is cold, if it is. */
  async take(launch: NodeLaunch): Promise<{ standby?: Standby; coldReason?: string }> {
    const hasNewFiles = this.cancelRefresh();
    this.runsSinceEarlySave++;
    this.endTrial();
    let coldReason = (this.queue[0]?.isBare ?? true) ? 'there is no standby yet' : undefined;
    for (let standby = this.queue.shift(); standby; standby = this.queue.shift()) {
      const staleReason = await standby.check(launch, hasNewFiles);
      if (!staleReason) return { standby, coldReason };
      coldReason ??= staleReason;
      this.discard(standby);
    }
    return { coldReason };
  }

  private discard(standby: Standby): void {
    const gone = standby.discard().then(() => void this.discarding.delete(gone));
    this.discarding.add(gone);
  }

  /** Resolves when all its processes are gone. */
  async clear(): Promise<void> {
    this.cancelRefresh();
    this.endTrial();
    for (const standby of this.queue.splice(0)) this.discard(standby);
    await Promise.all(this.discarding);
  }
}

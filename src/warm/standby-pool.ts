import { availableParallelism } from 'node:os';
import type { Loaded, Message } from '../runtime/protocol.ts';
import type { Log } from '../support/log.ts';
import type { LoadRecord } from './load-record.ts';
import type { NodeLaunch } from './node-process.ts';
import { Standby } from './standby.ts';

/** Lets the events of one save arrive together. */
const REFRESH_DELAY_MS = 3;
const RUNS_REMEMBERED = 3;

/** The processes that wait to become runs: one that is prepared, and one bare Node at most. */
export class StandbyPool {
  /** The first is the one that gets prepared. */
  private readonly queue: Standby[] = [];
  private readonly discarding = new Set<Promise<void>>();
  /** Files of packages that cannot be loaded ahead of the run. */
  private readonly skipped: string[] = [];
  private refreshTimer?: NodeJS.Timeout;
  private hasNewFiles = false;
  private runsSinceEarlySave = RUNS_REMEMBERED;
  private finished?: Standby;

  constructor(private readonly log: Log) {}

  /** Has the next standby prepare these modules, and starts it if need be. */
  prepare(launch: NodeLaunch, loaded: Loaded): Standby {
    this.queue[0] ??= new Standby(launch);
    this.queue[0].prepare(loaded);
    return this.queue[0];
  }

  /**
   * Whether the next standby should work while the app starts. On few cores that slows the app, so
   * there it is done only after a recent save came early, as a formatter's does.
   */
  get expectsQuickSave(): boolean {
    return this.hadEarlySave || availableParallelism() > 2;
  }

  private get hadEarlySave(): boolean {
    return this.runsSinceEarlySave < RUNS_REMEMBERED;
  }

  /** The old app is about to be stopped. After an early save, the spare uses that time too. */
  stopping(record: LoadRecord): void {
    this.refresh(true);
    if (this.hadEarlySave) this.queue[1]?.prepare(record.loaded);
  }

  prepareSpare(record: LoadRecord): void {
    this.queue[0]?.prepare(record.loaded);
  }

  /** Does so too, once the run has shown all that it loads. */
  finish(launch: NodeLaunch, loaded: Loaded, runsPackages: boolean): void {
    const standby = this.prepare(launch, loaded);
    if (this.finished === standby) return;
    this.finished = standby;
    standby.listener = (message: Message): void => {
      if (this.queue[0] !== standby) return;
      if (message.type === 'prepared')
        this.log.debug(`standby ready, with pid ${standby.process.pid}`);
      if (message.type !== 'side-effect') return;
      this.log.debug(`not loading ${message.file} ahead of the run, as it ${message.effect}`);
      this.skipped.push(message.file);
      this.discard(this.queue.shift() as Standby);
      this.finish(launch, loaded, runsPackages);
    };
    if (runsPackages) standby.order({ type: 'evaluate', skipped: this.skipped });
    standby.order({ type: 'finish' });
  }

  /** A run is coming. A second Node boots now, for a stale standby or for the save after this one. */
  expectRun(launch: NodeLaunch, record: LoadRecord, isNewFile: boolean): void {
    this.hasNewFiles ||= isNewFile;
    if (this.refreshTimer) return;
    const [next] = this.queue;
    if (!next?.isPrepared) this.runsSinceEarlySave = 0;
    const standby = next && !next.isBare ? next : this.prepare(launch, record.loaded);
    this.refreshTimer = setTimeout(() => {
      this.refresh(false);
      // While the standby is behind, it needs the CPU more.
      if (standby.isPrepared && this.queue[0] === standby) this.queue[1] ??= new Standby(launch);
    }, REFRESH_DELAY_MS);
  }

  private refresh(isLast: boolean): void {
    const hasNewFiles = this.takeNews();
    this.queue[0]?.order({ type: 'refresh', isLast, hasNewFiles });
  }

  private takeNews(): boolean {
    const { hasNewFiles } = this;
    clearTimeout(this.refreshTimer);
    this.refreshTimer = undefined;
    this.hasNewFiles = false;
    return hasNewFiles;
  }

  /** Resolves with a process for this run, if one fits, and with why the start is cold, if it is. */
  async take(launch: NodeLaunch): Promise<{ standby?: Standby; coldReason?: string }> {
    const hasNewFiles = this.takeNews();
    this.runsSinceEarlySave++;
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
    this.takeNews();
    for (const standby of this.queue.splice(0)) this.discard(standby);
    await Promise.all(this.discarding);
  }
}

import type { Profile } from '../config/profile.ts';
import { merge, mergeFiles, type RunRequest } from './request.ts';
import type { Job, Outcome, Run } from './run.ts';
import type { Transitions } from './transitions.ts';

/** Starts the steps of a run. */
export interface Jobs {
  build(run: Run): Job;
  /** @param beforeApp To be awaited just before the last step is launched. */
  scripts(run: Run, beforeApp: () => Promise<unknown>): Job;
}

const STOPPED: Outcome = { kind: 'stopped' };

function stopAll(run: Run | undefined, signal?: NodeJS.Signals): Promise<unknown> {
  return Promise.all([run?.scripts, ...(run?.builds ?? [])].map((job) => job?.stop(signal)));
}

/** Turns requests into runs, one at a time: build, stop the previous app, launch the new one. */
export class Supervisor {
  /** The newest run. */
  latest?: Run;
  /** The run whose `scripts` began last, until it is stopped. */
  app?: Run;
  hasLaunched = false;
  /** Requests that no run has taken yet, merged into one. */
  pending?: RunRequest;
  /** The run that is building or stopping the app. If abandoned, it stays until its build is gone. */
  private preparing?: Run;
  /** The request of a run that failed or was interrupted. It is merged into the next one. */
  private carriedOver?: RunRequest;
  private halting?: Promise<void>;

  constructor(
    private readonly profile: Pick<Profile, 'reload_signal' | 'each'>,
    private readonly jobs: Jobs,
    private readonly transitions: Transitions,
  ) {}

  get state(): Run['state'] | undefined {
    if (this.halting) return 'stopping';
    // An abandoned build is being cleaned up, and the pending request builds as soon as that is over.
    return this.preparing?.outcome && this.pending ? 'building' : this.latest?.state;
  }

  /** Whether a build or the app is running, and is not already being stopped. */
  get isBusy(): boolean {
    if (this.state === 'stopping') return false;
    return this.state === 'building' || (this.app !== undefined && !this.app.outcome);
  }

  /** Whether a pending request makes the current build useless. */
  private get isOutdated(): boolean {
    return Boolean(this.pending?.build && this.pending.interrupts);
  }

  request(request: RunRequest): void {
    this.pending = merge(this.pending, request);
    // The build then ends with the outcome `stopped`, and `perform` abandons the run.
    if (this.isOutdated && this.preparing?.state === 'building') void stopAll(this.preparing);
    this.advance();
  }

  /** Begins a run for the pending request, unless it has to wait. */
  private advance(): void {
    const { pending } = this;
    if (!pending || this.preparing || this.halting || (this.isBusy && !pending.interrupts)) return;
    const cause = merge(this.carriedOver, pending);
    const id = (this.latest?.id ?? 0) + 1;
    this.pending = this.carriedOver = undefined;
    this.preparing = this.latest = { id, cause, state: 'building', builds: [] };
    void this.perform(this.preparing);
  }

  /** Builds, stops the old app and launches. If `run.outcome` is set after a wait, `halt` has ended the run. */
  private async perform(run: Run): Promise<void> {
    if (run.cause.build) {
      this.transitions.publish({ type: 'building', run });
      const build = this.jobs.build(run);
      run.builds.push(build);
      const outcome = await build.done;
      if (run.outcome) return;
      if (outcome.kind !== 'passed') return this.abandon(run, outcome);
      this.transitions.publish({ type: 'built', run, outcome });
    }
    if (this.app && this.signalInstead(this.app, run)) return;
    if (this.app) await this.stopApp(this.app, run);
    if (run.outcome) return;
    return this.isOutdated ? this.abandon(run, STOPPED) : this.launch(run);
  }

  /** Gives up on a run before its launch. An app that is still running is left alone. */
  private async abandon(run: Run, outcome: Outcome): Promise<void> {
    const isFailed = outcome.kind === 'failed';
    const left = isFailed && this.profile.each ? { ...run.cause, files: outcome.files } : run.cause;
    if (this.pending) this.pending = merge(left, this.pending);
    else this.carriedOver = left;
    this.end(run, outcome);
    if (isFailed) this.transitions.publish({ type: 'built', run, outcome });
    this.finish(run, outcome);
    await stopAll(run);
    if (this.preparing === run) this.preparing = undefined;
    this.advance();
  }

  /** Sends `reload_signal` in place of a restart, if that applies. */
  private signalInstead(app: Run, run: Run): boolean {
    const { reload_signal } = this.profile;
    if (!reload_signal || run.cause.needsNewProcess || !app.scripts?.signalApp(reload_signal))
      return false;
    const { scripts, state, startedAt, port } = app;
    run.builds.push(...app.builds);
    const times = { startedAt, readFilesAt: Date.now(), signalledAt: Date.now() };
    this.app = Object.assign(run, { scripts, state, port, ...times });
    this.preparing = undefined;
    this.transitions.publish({ type: 'signalled', run });
    this.advance();
    return true;
  }

  private async stopApp(app: Run, run: Run): Promise<void> {
    run.state = 'stopping';
    await Promise.all(this.transitions.beforeStop.map((hook) => hook()));
    if (run.outcome) return;
    this.transitions.publish({ type: 'stopping', run });
    await stopAll(app);
    if (run.outcome) return;
    run.cause = this.withUnfinished(app, run.cause);
    this.app = undefined;
  }

  /**
   * Adds the files that a stopped app did not get to. With `each`, the new files go first, or a step
   * that never ends would keep them waiting.
   */
  private withUnfinished(app: Run | undefined, cause: RunRequest): RunRequest {
    const left = app?.scripts?.unfinished() ?? [];
    if (this.profile.each !== true) return { ...cause, files: mergeFiles(left, cause.files) };
    const isNew = new Set(cause.files.map(({ path }) => path));
    return { ...cause, files: [...cause.files, ...left.filter(({ path }) => !isNew.has(path))] };
  }

  private async launch(run: Run): Promise<void> {
    // The app has yet to read its files, so it can serve changes that need no build as well.
    if (this.pending && !this.pending.build) {
      run.cause = merge(run.cause, this.pending);
      this.pending = undefined;
    }
    this.app = Object.assign(run, { state: 'starting', startedAt: Date.now() });
    this.preparing = undefined;
    this.hasLaunched = true;
    this.transitions.publish({ type: 'starting', run });
    run.scripts = this.jobs.scripts(run, () => {
      run.readFilesAt = Date.now();
      return Promise.all(this.transitions.beforeLaunch.map((hook) => hook()));
    });
    const outcome = await run.scripts.done;
    // After `reload_signal`, the process belongs to a later run.
    const owner = this.app ?? run;
    this.end(owner, outcome);
    this.transitions.publish({ type: 'ended', run: owner, outcome });
    this.advance();
    this.finish(owner, outcome);
  }

  private end(run: Run, outcome: Outcome): void {
    // A background step may be the server, so the wait for readiness goes on.
    const lingers = outcome.kind === 'passed' && run.state === 'starting' && run.scripts?.pids[0];
    if (!lingers) run.state = outcome.kind === 'failed' ? 'crashed' : 'exited';
    run.outcome = outcome;
    run.readFilesAt ??= Date.now();
  }

  private finish(run: Run, outcome: Outcome): void {
    const isLast = !this.pending && !this.halting && (!this.latest || this.latest.outcome);
    if (isLast && outcome.kind !== 'stopped')
      this.transitions.publish({ type: 'finished', run, outcome });
  }

  markListening(port: number): void {
    if (!this.app) return;
    this.app.port = port;
    this.transitions.publish({ type: 'listening', run: this.app });
  }

  markReady(): void {
    if (!this.app) return;
    this.app.state = 'ready';
    this.transitions.publish({ type: 'ready', run: this.app });
  }

  /** The app has not got ready in time. If only its background steps are left, the wait is over. */
  markOverdue(): void {
    if (!this.app) return;
    if (this.app.outcome && this.app.state === 'starting') this.app.state = 'exited';
    this.transitions.publish({ type: 'overdue', run: this.app });
  }

  /** Stops every process, and keeps what was cut short for the next request. */
  halt(signal?: NodeJS.Signals): Promise<void> {
    if (this.halting) return this.halting;
    const { preparing, app } = this;
    const cutShort = preparing && !preparing.outcome ? preparing : undefined;
    const cause = cutShort?.cause ?? (app && { ...app.cause, files: [], build: false });
    if (cause) this.carriedOver = merge(this.carriedOver, this.withUnfinished(app, cause));
    if (cutShort) this.end(cutShort, STOPPED);
    this.halting = Promise.all([stopAll(preparing, signal), stopAll(app, signal)]).then(() => {
      this.halting = this.preparing = this.app = undefined;
      this.transitions.publish({ type: 'halted' });
      this.advance();
    });
    return this.halting;
  }

  /** Halts for good. Resolves with the changed files that no run has dealt with. */
  async close(signal?: NodeJS.Signals): Promise<RunRequest['files']> {
    if (this.pending) this.carriedOver = merge(this.carriedOver, this.pending);
    this.pending = undefined;
    await this.halt(signal);
    return this.carriedOver?.files ?? [];
  }
}

import ms from 'ms';
import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import { updateBuildLog } from './build-log.ts';
import { dropMisleadingBytecode } from './bytecode.ts';
import { Hooks } from './hooks.ts';
import type { Job, Outcome } from './job.ts';
import { Pipeline } from './pipeline.ts';
import type { Member, Queue } from './queue.ts';
import type { Request } from './request.ts';
import { RestartPolicy } from './restart-policy.ts';
import { type Failure, type RunContext, StepRunner } from './step-runner.ts';
import { Supervisor } from './supervisor.ts';

/** What follows a profile's runs from outside. */
export interface RunObserver {
  /** A run is due. It ends in `runBegan` or in `rested`. */
  requested(): void;
  runBegan(): void;
  signalled(): void;
  beforeStop(): Promise<void>;
  beforeApp(): Promise<void>;
  appLaunched(): void;
  /** A build or a run ended by itself. */
  ended(stage: 'build' | 'scripts', outcome: Outcome): void;
  /** Nothing more will start until the next request. */
  rested(outcome: Outcome): void;
}

/** Everything that runs for one profile: its supervisor, hooks, set-up and restart policy. */
export class Runner {
  readonly profile: Profile;
  private readonly steps: StepRunner;
  private readonly supervisor: Supervisor;
  private readonly hooks: Hooks;
  private readonly policy: RestartPolicy;
  private readonly member: Member;
  private endTurn?: (outcome: Outcome) => void;
  private setupJob?: Pipeline;
  private scripts?: Pipeline;
  private files: readonly FileChange[] = [];
  private restartTimer?: NodeJS.Timeout;
  private ranAt?: number;
  /** The app reads the files that were written until then, so these need no further run. */
  private coveredUntil = 0;

  constructor(
    private readonly context: RunContext,
    private readonly observer: RunObserver,
    private readonly queue?: Queue,
  ) {
    this.profile = context.profile;
    this.steps = new StepRunner(context);
    this.hooks = new Hooks(this.steps);
    this.policy = new RestartPolicy(this.profile.restart);
    this.supervisor = new Supervisor(this.profile, {
      build: (request) => this.build(request),
      run: (request) => this.run(request),
      beforeStop: () => observer.beforeStop(),
      ended: (stage, outcome, isLast) => this.ended(stage, outcome, isLast),
      signalled: () => {
        this.coveredUntil = Date.now();
        context.log.info(`sent ${this.profile.reload_signal} to the app`);
        observer.signalled();
        observer.rested({ kind: 'passed' });
      },
    });
    this.member = {
      profile: this.profile,
      run: (request) =>
        new Promise((resolve) => {
          this.endTurn = resolve;
          if (!this.supervisor.request({ ...request, forced: true })) resolve({ kind: 'stopped' });
        }),
      interrupt: () => void this.halt(false),
      passedOver: () => {
        context.log.debug('its turn is dropped by an earlier profile in the queue');
        observer.rested({ kind: 'stopped' });
      },
    };
  }

  get status(): Supervisor['status'] | 'queued' {
    const { status } = this.supervisor;
    return status === 'idle' && this.queue?.holds(this.member) ? 'queued' : status;
  }

  /** Whether a change would leave the run under way alone. */
  get defers(): boolean {
    return (
      this.profile.on_busy !== 'restart' &&
      (this.status === 'running' || this.status === 'building')
    );
  }

  get pids(): number[] {
    return [...this.steps.children].filter(({ isAlive }) => isAlive).map(({ pid }) => pid);
  }

  owns(pid: number): boolean {
    return [...this.steps.children].some((child) => child.members().includes(pid));
  }

  /** Whether a step could have written a file at this time. */
  wasRunningAt(time: number): boolean {
    return this.steps.children.size > 0 || time <= this.steps.lastEndedAt;
  }

  covers(changedAt: number): boolean {
    return changedAt <= this.coveredUntil;
  }

  async setUp(): Promise<Failure | undefined> {
    this.setupJob = new Pipeline(this.steps, this.profile.setup, { stage: 'setup', files: [] });
    const outcome = await this.setupJob.done;
    return outcome.kind === 'failed' ? outcome : undefined;
  }

  /** Returns false if the request is dropped. */
  request(request: Request): boolean {
    clearTimeout(this.restartTimer);
    this.policy.reset();
    dropMisleadingBytecode(request.files);
    return this.submit({ ...request, build: request.build && this.profile.build.length > 0 });
  }

  private submit(request: Request): boolean {
    const isRestart = this.ranAt !== undefined;
    if (request.forced || !this.defers) this.observer.requested();
    const isTaken = this.queue
      ? this.queue.submit(this.member, request)
      : this.supervisor.request(request);
    if (isTaken && isRestart) this.hooks.fire('on_restart', request.files);
    return isTaken;
  }

  private build({ files }: Request): Job {
    const { build, each, retries } = this.profile;
    this.files = files;
    this.coveredUntil = Infinity;
    return new Pipeline(this.steps, build, {
      stage: 'build',
      files,
      each: each !== false,
      retries,
    });
  }

  private run({ files }: Request): Job {
    const { scripts, each, retries } = this.profile;
    this.files = files;
    // The old run may have written some until it was stopped.
    dropMisleadingBytecode(files);
    this.ranAt = performance.now();
    this.coveredUntil = Infinity;
    this.observer.runBegan();
    const job = new Pipeline(this.steps, scripts, {
      stage: 'scripts',
      files,
      each: each === true,
      retries,
      beforeApp: () => {
        if (this.supervisor.status !== 'building') this.coveredUntil = Date.now();
        return this.observer.beforeApp();
      },
      appLaunched: () => {
        this.observer.appLaunched();
        this.hooks.fire('on_start', files);
      },
    });
    void job.done.then(({ kind }) => kind !== 'failed' && this.hooks.fire('on_exit', files));
    this.scripts = job;
    return job;
  }

  private ended(stage: 'build' | 'scripts', outcome: Outcome, isLast: boolean): void {
    const { profile, log } = this.context;
    const failed = outcome.kind === 'failed';
    if (stage === 'build' && profile.build_log) updateBuildLog(profile.build_log, outcome, log);
    if (stage === 'build' && failed && this.scripts?.isAppAlive)
      log.info('the build failed, so the old app keeps running');
    if (failed) this.hooks.fire('on_crash', this.files);
    this.observer.ended(stage, outcome);
    if (!isLast) return;
    this.coveredUntil = Math.min(this.coveredUntil, Date.now());
    const pause =
      stage === 'scripts'
        ? this.policy.after(failed, performance.now() - (this.ranAt ?? 0))
        : undefined;
    if (pause !== undefined) {
      log.info(`starting again in ${ms(pause)}`);
      this.restartTimer = setTimeout(
        () => this.submit({ files: [], build: false, forced: true }),
        pause,
      );
    }
    this.endTurn?.(outcome);
    this.observer.rested(outcome);
  }

  private async halt(isFinal: boolean, signal?: NodeJS.Signals): Promise<void> {
    const { endTurn } = this;
    await this.supervisor.halt(isFinal, signal);
    endTurn?.({ kind: 'stopped' });
  }

  /** Sends text to the running script's input. Returns false if there is none. */
  write(text: string): boolean {
    return this.scripts?.write(text) ?? false;
  }

  /** A stop is likely to come. */
  expectStop(): void {
    for (const child of this.steps.children) child.snapshotDescendants();
  }

  relay(signal: NodeJS.Signals): void {
    for (const child of this.steps.children) child.relay(signal);
  }

  /** Kills what is running now without further waiting. */
  forceKill(): void {
    for (const child of this.steps.children) {
      child.forceKill();
      void this.steps.stop(child);
    }
  }

  /** Resolves with the changes that it had accepted and not dealt with. */
  async close(signal?: NodeJS.Signals): Promise<readonly FileChange[]> {
    clearTimeout(this.restartTimer);
    const queued = this.queue?.leave(this.member) ?? [];
    await this.halt(true, signal);
    if (this.setupJob) await this.tearDown(this.setupJob, signal);
    return [...this.supervisor.outstanding, ...queued];
  }

  private async tearDown(setupJob: Pipeline, signal?: NodeJS.Signals): Promise<void> {
    // An unfinished set-up stops now. A finished one's services last until after the teardown.
    if (!setupJob.isDone) await setupJob.stop(signal);
    const teardown = new Pipeline(this.steps, this.profile.teardown, {
      stage: 'teardown',
      files: [],
    });
    await Promise.all([this.hooks.close(), teardown.done]);
    await Promise.all([teardown.stop(), setupJob.stop()]);
  }
}

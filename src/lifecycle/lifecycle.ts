import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import { Changes } from '../watch/changes/changes.ts';
import type { Matcher } from '../watch/match/matcher.ts';
import type { Queue, QueueMember } from './queue.ts';
import { merge, mergeFiles, type RunRequest } from './request.ts';
import type { ProfileState, Run } from './run.ts';
import { type Jobs, Supervisor } from './supervisor.ts';
import type { Transitions, Trigger } from './transitions.ts';

const AT_REST: readonly ProfileState[] = ['idle', 'blocked', 'ready', 'exited', 'crashed'];

/** One profile's state. Saves and commands come in here, and transitions go out. */
export class Lifecycle {
  readonly supervisor: Supervisor;
  private readonly member: QueueMember;
  private stage: 'setup' | 'watching' | 'debouncing' | 'closed' = 'setup';
  /** What has changed since a pause began. Unset while not paused. */
  private heldByPause?: Changes;
  /** The changes that are suspected of a loop, or whose file is written without pause. */
  private readonly heldInView = new Changes();
  /** Whether a dwell is under way, even one for changes that need no run, which `stage` leaves out. */
  isDwelling = false;
  /** Whether the back-off will run the held changes shortly, which prolongs their dwell. */
  isBackingOff = false;
  /** With `depends_on`, requests stay here until `release`. */
  private heldByDependencies?: {
    request: RunRequest;
    state: 'waiting' | 'blocked';
    names: readonly string[];
  };

  constructor(
    readonly profile: Profile,
    readonly transitions: Transitions,
    jobs: Jobs,
    private readonly matcher: Pick<Matcher, 'judge'>,
    private readonly queue?: Queue,
  ) {
    this.supervisor = new Supervisor(profile, jobs, transitions);
    this.member = {
      profile,
      run: async (request) => {
        const end = transitions.next('finished', 'halted');
        this.supervisor.request({ ...request, interrupts: true, needsNewProcess: true });
        const last = await end;
        return last.type === 'finished' ? last.outcome : { kind: 'stopped' };
      },
      interrupt: () => void this.supervisor.halt(),
      skip: () => transitions.publish({ type: 'finished', outcome: { kind: 'stopped' } }),
    };
  }

  get state(): ProfileState {
    const { state } = this.supervisor;
    if (this.stage === 'setup' || this.stage === 'closed') return this.stage;
    if (state === 'building' || state === 'stopping') return state;
    if (this.heldByDependencies) return this.heldByDependencies.state;
    if (!this.isBusy && this.queue?.holds(this.member)) return 'queued';
    const runsSoon = !this.heldByPause && (this.busyRule === 'restart' || !this.isBusy);
    return (this.stage === 'debouncing' || this.isBackingOff) && runsSoon
      ? 'debouncing'
      : (state ?? 'idle');
  }

  /** The run whose `scripts` began last, until it is stopped. It outlives a failed build. */
  get app(): Readonly<Run> | undefined {
    return this.supervisor.app;
  }

  get latest(): Readonly<Run> | undefined {
    return this.supervisor.latest;
  }

  /** Where the app listens, as configured or as found. */
  get port(): number | undefined {
    return this.profile.port ?? this.app?.port;
  }

  /** Whether there is no port or health check that could show the app to be ready. */
  get isReadinessAssumed(): boolean {
    return !this.port && !this.profile.ready;
  }

  /** Whether the state is one that lasts, as opposed to a step on the way to a new process. */
  get isAtRest(): boolean {
    return AT_REST.includes(this.state);
  }

  private get isRunDue(): boolean {
    return Boolean(this.supervisor.pending || this.queue?.holds(this.member));
  }

  /** Whether every request has been dealt with, as far as it can be. */
  get isSettled(): boolean {
    return this.isAtRest && !this.isRunDue && !this.isDwelling;
  }

  /** The changes that have not been run. The next save or restart takes them along. */
  get held(): FileChange[] {
    return this.heldInView.list();
  }

  /** Whether a request waits for the current run to end, as `on_busy` says. */
  get isHeldByRun(): boolean {
    return this.isRunDue && this.isBusy && this.busyRule === 'wait';
  }

  get awaitsDependencies(): boolean {
    return this.heldByDependencies !== undefined && this.stage !== 'closed';
  }

  get waitingFor(): readonly string[] {
    return this.heldByDependencies?.names ?? [];
  }

  get isBusy(): boolean {
    return this.supervisor.isBusy;
  }

  /** Whether a run sees a file that was written at this time, so that the file needs no restart. */
  absorbs(time: number): boolean {
    return [this.supervisor.latest, this.app].some(
      (run) => run && time <= (run.readFilesAt ?? time),
    );
  }

  /** `on_busy` as it applies right now. This is the one place where it is decided. */
  private get busyRule(): Profile['on_busy'] {
    // With no build or app running, as during a stop, there is no reason to drop a save.
    return this.profile.on_busy === 'ignore' && !this.isBusy ? 'wait' : this.profile.on_busy;
  }

  /** Ends the setup stage. Call `request` first if there is to be a run. */
  open(): void {
    if (this.stage === 'setup') this.stage = 'watching';
    this.transitions.publish({ type: 'opened' });
  }

  /** Whether a change to this file calls for a run, and not only for a reload of the browser. */
  needsRun(path: string): boolean {
    return this.matcher.judge(path).effect !== 'reload_only';
  }

  /** The watcher has seen a change, and its dwell has begun. */
  beginDwell(change: FileChange): void {
    this.isDwelling = true;
    if (!this.needsRun(change.path)) return;
    if (this.stage === 'watching') this.stage = 'debouncing';
    this.transitions.publish({ type: 'changing', change });
  }

  /** The dwell is over. `changes` is empty if they came to nothing. */
  endDwell(changes: readonly FileChange[], changedAt: number): void {
    const takesHeld = changes.some(({ path }) => this.needsRun(path));
    this.act(takesHeld ? mergeFiles(this.takeHeldInView(), changes) : changes, changedAt);
    this.isDwelling = false;
    if (this.stage === 'debouncing') this.stage = 'watching';
    this.transitions.publish({ type: 'debounced' });
  }

  /** Keeps these changes from running until `runHeld`, the next save or a restart. */
  hold(changes: readonly FileChange[], isBackingOff = this.isBackingOff): void {
    for (const change of changes) this.heldInView.add(change);
    this.isBackingOff = isBackingOff;
    this.transitions.publish({ type: 'held' });
  }

  runHeld(): void {
    this.act(this.takeHeldInView(), Date.now());
    this.transitions.publish({ type: 'held' });
  }

  private takeHeldInView(): FileChange[] {
    this.isBackingOff = false;
    return this.heldInView.take();
  }

  /** Reports the changes, and asks for a run if they need one. */
  private act(changes: readonly FileChange[], changedAt: number): void {
    if (this.heldByPause) {
      for (const change of changes) this.heldByPause.add(change);
      return;
    }
    const effects = changes.map(({ path }) => this.matcher.judge(path).effect);
    const files = changes.filter((_, index) => effects[index] !== 'reload_only');
    const needsRun = files.length > 0;
    if (needsRun && this.busyRule === 'ignore')
      this.transitions.publish({ type: 'ignored', files });
    else if (changes.length > 0) {
      this.transitions.publish({ type: 'changed', files: changes, needsRun });
      const build = effects.some((effect) => effect !== 'no_build' && effect !== 'reload_only');
      if (needsRun) this.request('change', { files, build, changedAt });
    }
  }

  /** The profile's `compiler` has begun a build. `files` are the saves that are known to be in it. */
  rebuild(files: readonly FileChange[], changedAt: number): void {
    if (this.heldByPause) {
      for (const change of files) this.heldByPause.add(change);
      return;
    }
    if (files.length > 0) this.transitions.publish({ type: 'changed', files, needsRun: true });
    this.request('change', { files, build: true, changedAt });
  }

  /** Asks for a run. One for a save or a dependency is subject to `on_busy` and `reload_signal`. */
  request(
    trigger: Trigger,
    { files = [] as readonly FileChange[], build = false, changedAt = Date.now() } = {},
  ): void {
    if (this.stage === 'closed') return;
    const needsNewProcess = trigger !== 'change' && trigger !== 'dependency';
    const request = {
      files,
      changedAt,
      needsNewProcess,
      build: build && (this.profile.build.length > 0 || this.profile.compiler !== undefined),
      interrupts: needsNewProcess || this.busyRule === 'restart',
    };
    const held = this.heldByDependencies;
    const isRestart = this.supervisor.hasLaunched && !held;
    if (held) held.request = merge(held.request, request);
    else if (this.profile.depends_on.length === 0) this.submit(request);
    else this.heldByDependencies = { request, state: 'waiting', names: [] };
    this.transitions.publish({ type: 'requested', trigger, files, isRestart });
  }

  private submit(request: RunRequest): void {
    if (this.queue) this.queue.submit(this.member, request);
    else this.supervisor.request(request);
  }

  /** Records why the held request cannot start yet. */
  waitFor(state: 'waiting' | 'blocked', names: readonly string[]): void {
    const held = this.heldByDependencies;
    if (!held || (held.state === state && `${held.names}` === `${names}`)) return;
    this.heldByDependencies = { ...held, state, names };
    this.transitions.publish({ type: state, names, isFirst: held.names.length === 0 });
  }

  /** Lets the held request start, unless a dwell is about to add to it. */
  release(): void {
    const held = this.heldByDependencies;
    if (!held || this.stage !== 'watching') return;
    this.heldByDependencies = undefined;
    this.submit(held.request);
  }

  /** Resolves when the new run has launched its app, or has ended without. */
  async restart(): Promise<void> {
    if (this.stage === 'closed') return;
    const done = this.transitions.next('launched', 'finished', 'blocked', 'closed');
    this.request('restart', { files: this.takeHeldChanges(), build: true });
    if (this.state !== 'blocked') await done;
  }

  pause(): void {
    this.heldByPause ??= new Changes();
  }

  resume(): void {
    if (this.stage === 'closed') return;
    const changes = this.heldByPause?.take() ?? [];
    this.heldByPause = undefined;
    this.act(changes, Date.now());
  }

  /** Stops the runs for good. Resolves with the changes that none of them dealt with. */
  async close(signal?: NodeJS.Signals): Promise<FileChange[]> {
    this.pause();
    this.stage = 'closed';
    this.transitions.publish({ type: 'closed' });
    const queued = this.queue?.leave(this.member) ?? [];
    return [
      ...(await this.supervisor.close(signal)),
      ...queued,
      ...(this.heldByDependencies?.request.files ?? []),
    ];
  }

  /** Removes and returns the changes that are held, or arrived while paused or closing. */
  takeHeldChanges(): FileChange[] {
    return mergeFiles(this.takeHeldInView(), this.heldByPause?.take() ?? []);
  }
}

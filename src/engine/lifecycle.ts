import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import type { Member, Queue } from '../run/queue.ts';
import { merge, type Request } from '../run/request.ts';
import type { Run, State } from '../run/run.ts';
import { type Jobs, Supervisor } from '../run/supervisor.ts';
import type { LifecycleView, Transitions, Trigger } from '../run/transitions.ts';
import { Changes } from '../watch/changes.ts';
import type { Matcher } from '../watch/matcher.ts';

const SETTLED: readonly State[] = ['idle', 'blocked', 'ready', 'exited', 'crashed'];

/** One profile's state. Saves and commands come in here, and transitions go out. */
export class Lifecycle implements LifecycleView {
  private readonly supervisor: Supervisor;
  private readonly member: Member;
  private stage: 'setup' | 'watching' | 'debouncing' | 'closed' = 'setup';
  /** What has changed since a pause began. Unset while not paused. */
  private held?: Changes;
  /** With `depends_on`, requests stay here until `release`. */
  private deferred?: { request: Request; state: 'waiting' | 'blocked'; names: readonly string[] };

  constructor(
    private readonly profile: Profile,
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
        this.supervisor.request({ ...request, interrupts: true, forced: true });
        const last = await end;
        return last.type === 'finished' ? last.outcome : { kind: 'stopped' };
      },
      interrupt: () => void this.supervisor.halt(),
      skip: () => transitions.publish({ type: 'finished', outcome: { kind: 'stopped' } }),
    };
  }

  get state(): State {
    const { state } = this.supervisor;
    if (this.stage === 'setup' || this.stage === 'closed') return this.stage;
    if (state === 'building' || state === 'stopping') return state;
    if (this.deferred) return this.deferred.state;
    if (!this.isBusy && this.queue?.holds(this.member)) return 'queued';
    const runsSoon = !this.held && (this.onSave === 'restart' || !this.isBusy);
    return this.stage === 'debouncing' && runsSoon ? this.stage : (state ?? 'idle');
  }

  get app(): Readonly<Run> | undefined {
    return this.supervisor.app;
  }

  get latest(): Readonly<Run> | undefined {
    return this.supervisor.latest;
  }

  /** Whether every request has been dealt with, as far as it can be. */
  get isSettled(): boolean {
    const isDue = this.supervisor.pending || this.queue?.holds(this.member);
    return SETTLED.includes(this.state) && !isDue && this.stage === 'watching';
  }

  get awaitsDependencies(): boolean {
    return this.deferred !== undefined && this.stage !== 'closed';
  }

  get waitingFor(): readonly string[] {
    return this.deferred?.names ?? [];
  }

  get isBusy(): boolean {
    return this.supervisor.isBusy;
  }

  /** Whether a run has read, or is yet to read, a file that was written at this time. */
  covers(time: number): boolean {
    return [this.supervisor.latest, this.app].some(
      (run) => run && time <= (run.readFilesAt ?? time),
    );
  }

  /** What a save does right now. This is the one place where `on_busy` is decided. */
  private get onSave(): Profile['on_busy'] {
    return this.profile.on_busy === 'ignore' && !this.isBusy ? 'wait' : this.profile.on_busy;
  }

  /** Ends the setup stage. Call `request` first if there is to be a run. */
  open(): void {
    if (this.stage === 'setup') this.stage = 'watching';
    this.transitions.publish({ type: 'opened' });
  }

  /** The watcher has seen a change, and its dwell has begun. */
  changing(change: FileChange): void {
    if (this.matcher.judge(change.path).effect === 'reload_only') return;
    if (this.stage === 'watching') this.stage = 'debouncing';
    this.transitions.publish({ type: 'changing', change });
  }

  /** The dwell is over. `changes` is empty if they came to nothing. */
  settled(changes: readonly FileChange[], changedAt: number): void {
    if (this.held) for (const change of changes) this.held.add(change);
    else this.act(changes, changedAt);
    if (this.stage === 'debouncing') this.stage = 'watching';
    this.transitions.publish({ type: 'debounced' });
  }

  private act(changes: readonly FileChange[], changedAt: number): void {
    const effects = changes.map(({ path }) => this.matcher.judge(path).effect);
    const files = changes.filter((_, index) => effects[index] !== 'reload_only');
    const needsRun = files.length > 0;
    if (needsRun && this.onSave === 'ignore') this.transitions.publish({ type: 'ignored', files });
    else if (changes.length > 0) {
      this.transitions.publish({ type: 'changed', files: changes, needsRun });
      const build = effects.some((effect) => effect !== 'no_build' && effect !== 'reload_only');
      if (needsRun) this.request('change', { files, build, changedAt });
    }
  }

  /** Asks for a run. One for a save or a dependency is subject to `on_busy` and `reload_signal`. */
  request(
    trigger: Trigger,
    { files = [] as readonly FileChange[], build = false, changedAt = Date.now() } = {},
  ): void {
    if (this.stage === 'closed') return;
    const forced = trigger !== 'change' && trigger !== 'dependency';
    const request = {
      ...{ files, changedAt, forced },
      build: build && this.profile.build.length > 0,
      interrupts: forced || this.onSave === 'restart',
    };
    const isRestart = this.supervisor.hasLaunched && !this.deferred;
    if (this.profile.depends_on.length > 0) {
      const merged = merge(this.deferred?.request, request);
      this.deferred = { state: 'waiting', names: [], ...this.deferred, request: merged };
    } else this.submit(request);
    this.transitions.publish({ type: 'requested', trigger, files, isRestart });
  }

  private submit(request: Request): void {
    if (this.queue) this.queue.submit(this.member, request);
    else this.supervisor.request(request);
  }

  /** Records why the deferred request cannot start yet. */
  waitFor(state: 'waiting' | 'blocked', names: readonly string[]): void {
    const { deferred } = this;
    if (!deferred || (deferred.state === state && `${deferred.names}` === `${names}`)) return;
    this.deferred = { ...deferred, state, names };
    this.transitions.publish({ type: state, names, isFirst: deferred.names.length === 0 });
  }

  /** Lets the deferred request start, unless a dwell is about to add to it. */
  release(): void {
    const { deferred } = this;
    if (!deferred || this.stage !== 'watching') return;
    this.deferred = undefined;
    this.submit(deferred.request);
  }

  /** Resolves when the new run has launched its app, or has ended without. */
  async restart(): Promise<void> {
    if (this.stage === 'closed') return;
    const done = this.transitions.next('launched', 'finished', 'blocked', 'closed');
    this.request('restart', { files: this.takeHeld(), build: true });
    if (this.state !== 'blocked') await done;
  }

  listening(port: number): void {
    this.supervisor.listening(port);
  }

  /** Ends the wait for the app to get ready. */
  endStart(type: 'ready' | 'overdue'): void {
    this.supervisor.endStart(type);
  }

  pause(): void {
    this.held ??= new Changes();
  }

  resume(): void {
    if (this.stage === 'closed') return;
    this.act(this.takeHeld(), Date.now());
    this.held = undefined;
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
      ...(this.deferred?.request.files ?? []),
    ];
  }

  /** Removes and returns the changes that arrived while paused or closing. */
  takeHeld(): FileChange[] {
    return this.held?.take() ?? [];
  }
}

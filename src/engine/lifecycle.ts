import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import type { Member, Queue } from '../run/queue.ts';
import type { Run, State } from '../run/run.ts';
import { type Jobs, Supervisor } from '../run/supervisor.ts';
import type { LifecycleView, Transitions, Trigger } from '../run/transitions.ts';
import { Changes } from '../watch/changes.ts';
import type { Matcher } from '../watch/matcher.ts';

/** One profile's state. Saves and commands come in here, and transitions go out. */
export class Lifecycle implements LifecycleView {
  private readonly supervisor: Supervisor;
  private readonly member: Member;
  private stage: 'setup' | 'watching' | 'debouncing' | 'closed' = 'setup';
  /** What has changed since a pause began. Unset while not paused. */
  private held?: Changes;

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
    if (!this.isBusy && this.queue?.holds(this.member)) return 'queued';
    return this.stage === 'debouncing' ? this.stage : (state ?? 'idle');
  }

  get app(): Readonly<Run> | undefined {
    return this.supervisor.app;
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
    const runsSoon = !this.held && (this.onSave === 'restart' || !this.isBusy);
    if (runsSoon && this.stage === 'watching') this.stage = 'debouncing';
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

  /** Asks for a run. Only a save is subject to `on_busy` and `reload_signal`. */
  request(
    trigger: Trigger,
    { files = [] as readonly FileChange[], build = false, changedAt = Date.now() } = {},
  ): void {
    if (this.stage === 'closed') return;
    const forced = trigger !== 'change';
    const request = {
      ...{ files, changedAt, forced },
      build: build && this.profile.build.length > 0,
      interrupts: forced || this.onSave === 'restart',
    };
    const isRestart = this.supervisor.hasLaunched;
    if (this.queue) this.queue.submit(this.member, request);
    else this.supervisor.request(request);
    this.transitions.publish({ type: 'requested', trigger, files, isRestart });
  }

  /** Resolves when the new run has launched its app, or has ended without. */
  async restart(): Promise<void> {
    if (this.stage === 'closed') return;
    const done = this.transitions.next('launched', 'finished', 'closed');
    this.request('restart', { files: this.takeHeld(), build: true });
    await done;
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
    return [...(await this.supervisor.close(signal)), ...queued];
  }

  /** Removes and returns the changes that arrived while paused or closing. */
  takeHeld(): FileChange[] {
    return this.held?.take() ?? [];
  }
}

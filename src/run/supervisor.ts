import type { Profile } from '../config/profile.ts';
import type { Job, Outcome } from './job.ts';
import { merge, type Request } from './request.ts';

/** What the supervisor directs, and whom it tells. */
export interface SupervisorDelegate {
  build(request: Request): Job;
  run(request: Request): Job;
  /** Awaited before a running app is stopped for the next run. */
  beforeStop(): Promise<void>;
  /** A build or run ended by itself. `isLast` says that no further run is waiting. */
  ended(stage: 'build' | 'scripts', outcome: Outcome, isLast: boolean): void;
  /** The app got `reload_signal` in place of a restart. */
  signalled(): void;
}

/** A run's jobs. They may have processes left after their lists have ended. */
interface Run {
  readonly scripts: Job;
  readonly builds: readonly Job[];
}

type State =
  | { readonly name: 'idle'; readonly old?: Run }
  | { readonly name: 'running'; readonly run: Run }
  | {
      readonly name: 'building';
      readonly build: Job;
      readonly request: Request;
      readonly old?: Run;
    }
  /** Ending a build that is outdated or has failed. The old app is left alone. */
  | { readonly name: 'cancelling'; readonly build: Job; readonly old?: Run }
  | {
      readonly name: 'stopping';
      readonly old: Run;
      readonly request: Request;
      readonly builds: readonly Job[];
    }
  | { readonly name: 'halting'; readonly halted: Promise<void>; readonly isFinal: boolean };

type Input =
  | { readonly name: 'requested' | 'cancelled' | 'stopped' | 'halted' }
  | { readonly name: 'built' | 'ran'; readonly job: Job; readonly outcome: Outcome }
  | { readonly name: 'halt'; readonly isFinal: boolean; readonly signal?: NodeJS.Signals };

type Rules = Pick<Profile, 'on_busy' | 'reload_signal' | 'each'>;

/** Sees to it that one run of a profile is alive at most, and that each request leads to one. */
export class Supervisor {
  private state: State = { name: 'idle' };
  /** What has been asked for and not yet begun. */
  private wanted?: Request;
  /** Work that failed or was cut short, to be taken along by the next request. */
  private owed?: Request;
  private readonly finished = new WeakSet<Job>();

  constructor(
    private readonly rules: Rules,
    private readonly delegate: SupervisorDelegate,
  ) {}

  get status(): State['name'] {
    return this.state.name;
  }

  get outstanding(): Request['files'] {
    return [this.owed, this.wanted].flatMap((request) => request?.files ?? []);
  }

  /** Returns false if the request is dropped. */
  request(request: Request): boolean {
    const { state } = this;
    if (state.name === 'halting' && state.isFinal) return false;
    const isBusy = state.name === 'running' || state.name === 'building';
    if (isBusy && this.rules.on_busy === 'ignore' && !request.forced) return false;
    this.wanted = merge(this.wanted, request);
    this.handle({ name: 'requested' });
    return true;
  }

  /** Stops everything. After a final halt nothing starts again. */
  halt(isFinal: boolean, signal?: NodeJS.Signals): Promise<void> {
    this.handle({ name: 'halt', isFinal, signal });
    return this.state.name === 'halting' ? this.state.halted : Promise.resolve();
  }

  private handle(input: Input): void {
    const before = this.state;
    this.state =
      input.name === 'halt'
        ? this.beginHalt(input.isFinal, input.signal)
        : this.next(before, input);
    if (
      (input.name === 'built' || input.name === 'ran') &&
      input.outcome.kind !== 'stopped' &&
      before.name !== 'halting'
    ) {
      const isLast =
        !this.wanted &&
        (this.state.name === 'idle' ||
          (input.name === 'built' && this.state.name === 'cancelling'));
      this.delegate.ended(input.name === 'built' ? 'build' : 'scripts', input.outcome, isLast);
    }
  }

  private next(state: State, input: Input): State {
    const interrupts = this.wanted && (this.wanted.forced || this.rules.on_busy === 'restart');
    switch (state.name) {
      case 'idle':
        return this.begin(state.old);
      case 'running':
        return interrupts || this.finished.has(state.run.scripts) ? this.begin(state.run) : state;
      case 'building': {
        const { build, request, old } = state;
        const outcome = input.name === 'built' && input.job === build ? input.outcome : undefined;
        if (outcome?.kind === 'passed') return this.replace(old, request, [build]);
        // A change that needs no build can wait for the one under way.
        if (!outcome && !(interrupts && this.wanted?.build)) return state;
        this.owed =
          outcome?.kind === 'failed' && this.rules.each
            ? { ...request, files: outcome.files }
            : request;
        void build.stop().then(() => this.handle({ name: 'cancelled' }));
        return { name: 'cancelling', build, old };
      }
      case 'cancelling':
        return input.name === 'cancelled' ? this.begin(state.old) : state;
      case 'stopping':
        if (input.name !== 'stopped') return state;
        return this.launch(this.withUnfinished(state.old, state.request), state.builds);
      case 'halting':
        return input.name === 'halted' && !state.isFinal ? this.begin(undefined) : state;
    }
  }

  private take(): Request | undefined {
    const request = this.wanted && merge(this.owed, this.wanted);
    if (request) this.owed = undefined;
    this.wanted = undefined;
    return request;
  }

  private begin(old: Run | undefined): State {
    const request = this.take();
    if (!request)
      return old && !this.finished.has(old.scripts)
        ? { name: 'running', run: old }
        : { name: 'idle', old };
    if (!request.build) return this.replace(old, request, []);
    const build = this.delegate.build(request);
    void build.done.then((outcome) => this.handle({ name: 'built', job: build, outcome }));
    return { name: 'building', build, request, old };
  }

  private replace(old: Run | undefined, request: Request, builds: readonly Job[]): State {
    if (!old) return this.launch(request, builds);
    const { reload_signal } = this.rules;
    if (reload_signal && !request.forced && old.scripts.signalApp(reload_signal)) {
      this.delegate.signalled();
      return this.begin({ scripts: old.scripts, builds: [...old.builds, ...builds] });
    }
    void this.delegate
      .beforeStop()
      .then(() => Promise.all([old.scripts, ...old.builds].map((job) => job.stop())))
      .then(() => this.handle({ name: 'stopped' }));
    return { name: 'stopping', old, request, builds };
  }

  /** With `each`, new files go first, or a step that never ends would keep them waiting. */
  private withUnfinished(old: Run, request: Request): Request {
    const left = { files: old.scripts.unfinished(), build: false, forced: false };
    if (this.rules.each !== true) return merge(left, request);
    const isNew = new Set(request.files.map(({ path }) => path));
    return {
      ...request,
      files: [...request.files, ...left.files.filter(({ path }) => !isNew.has(path))],
    };
  }

  private launch(request: Request, builds: readonly Job[]): State {
    const { wanted } = this;
    const mustBuild = wanted?.build && (wanted.forced || this.rules.on_busy === 'restart');
    if (mustBuild) {
      this.owed = request;
      const halted = Promise.all(builds.map((job) => job.stop())).then(() =>
        this.handle({ name: 'halted' }),
      );
      return { name: 'halting', halted, isFinal: false };
    }
    const joined = wanted && !wanted.build ? merge(request, this.take() as Request) : request;
    const scripts = this.delegate.run(joined);
    void scripts.done.then((outcome) => {
      this.finished.add(scripts);
      this.handle({ name: 'ran', job: scripts, outcome });
    });
    return { name: 'running', run: { scripts, builds } };
  }

  private beginHalt(isFinal: boolean, signal?: NodeJS.Signals): State {
    const { state } = this;
    if (state.name === 'halting') return { ...state, isFinal: state.isFinal || isFinal };
    const run = state.name === 'running' ? state.run : state.old;
    const builds = 'build' in state ? [state.build] : 'builds' in state ? state.builds : [];
    const jobs = [...builds, ...(run ? [run.scripts, ...run.builds] : [])];
    const cutShort =
      'request' in state ? state.request : { files: [], build: false, forced: false };
    this.owed = merge(this.owed, run ? this.withUnfinished(run, cutShort) : cutShort);
    const halted = Promise.all(jobs.map((job) => job.stop(signal))).then(() =>
      this.handle({ name: 'halted' }),
    );
    return { name: 'halting', halted, isFinal };
  }
}

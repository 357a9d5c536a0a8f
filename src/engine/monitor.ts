import { setTimeout as sleep } from 'node:timers/promises';
import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import { Lifecycle } from '../lifecycle/lifecycle.ts';
import { applyRestartPolicy } from '../lifecycle/restart-policy.ts';
import { Transitions } from '../lifecycle/transitions.ts';
import { system } from '../run/process/current-system.ts';
import { Runner } from '../run/runner.ts';
import { ReloaderError } from '../support/errors.ts';
import { createLog } from '../support/log.ts';
import type { Typechecker } from '../typecheck/typechecker.ts';
import { Launcher } from '../warm/launcher.ts';
import { traceScopeOf } from '../watch/author/trace-scope.ts';
import { Changes } from '../watch/changes/changes.ts';
import { Matcher } from '../watch/match/matcher.ts';
import { lacksOutput } from '../watch/match/outputs.ts';
import { Watcher } from '../watch/watcher.ts';
import { adviseOnSpeed } from './advice.ts';
import { WatchingCompiler } from './compiler.ts';
import { reportTransitions } from './reports.ts';
import { attachProxy, followApp } from './serving.ts';
import type { SharedResources } from './shared-resources.ts';
import { followStatus, type ProfileStatus } from './status.ts';

/** An app cannot say when it has acted on `reload_signal`, so it is given this long. */
const SIGNAL_GRACE_MS = 100;

/** Creates one profile's lifecycle, and connects the watcher and the subscribers to it. */
export class Monitor {
  readonly lifecycle: Lifecycle;
  readonly runner: Runner;
  private readonly runStatus: () => ProfileStatus;
  private readonly matcher: Matcher;
  private readonly launcher: Launcher;
  private readonly watcher?: Watcher;
  private readonly compiler?: WatchingCompiler;
  private typechecker?: Typechecker;
  private releaseProxy?: () => Promise<void>;
  private opening?: Promise<void>;
  private closing?: Promise<FileChange[]>;
  isSettingUp = false;
  /** With `depends_on`, `setup` is put off until the dependencies are ready. */
  needsSetup: boolean;
  hasFailedSetup = false;
  /** Set from the verb `stop` until `start`. The monitor is closed, but its status can still be read. */
  isStopped = false;

  constructor(
    readonly profile: Profile,
    private readonly shared: SharedResources,
  ) {
    const { streams, emit, once } = shared.io;
    // The variables are copied, as the proxy may add `PORT`.
    const env = { ...shared.io.env };
    const { queue, debouncer } = shared.queueFor(profile.queue);
    const log = createLog(emit, profile.name);
    const transitions = new Transitions();
    const matcher = new Matcher(profile, (path) => shared.ownFiles.has(path), log.warning);
    const launcher = new Launcher({
      warm: !once && profile.warm,
      log,
      traceScope:
        !once && profile.watch && profile.trace_files ? traceScopeOf(profile, matcher) : undefined,
      onMessage: (message, isLatest) => {
        this.watcher?.appMessage(message, isLatest);
        const run = lifecycle.app;
        if (run && isLatest) transitions.publish({ type: 'message', run, message });
      },
      restart: () => lifecycle.request('restart'),
    });
    const context = { profile, env, streams, emit, log, guard: shared.guard, node: launcher };
    const runner = new Runner(context, transitions);
    const lifecycle: Lifecycle = new Lifecycle(profile, transitions, runner, matcher, queue);
    this.matcher = matcher;
    this.launcher = launcher;
    this.runner = runner;
    this.lifecycle = lifecycle;
    if (profile.compiler)
      this.compiler = new WatchingCompiler(profile.compiler, lifecycle, runner, matcher);
    reportTransitions(lifecycle, log, shared);
    this.runStatus = followStatus(lifecycle);
    followApp(lifecycle, runner, shared);
    this.needsSetup = profile.depends_on.length > 0 && profile.setup.length > 0;
    if (once) return;
    applyRestartPolicy(lifecycle, log);
    transitions.on(['ready', 'overdue'], () => launcher.ready(lifecycle.isReadinessAssumed));
    adviseOnSpeed(lifecycle, log);
    if (!profile.watch) return;
    transitions.on('changing', ({ change }) => {
      launcher.changing(change.event === 'created');
      if (lifecycle.state === 'debouncing') runner.expectStop();
    });
    transitions.on('stopping', () => launcher.stopping());
    this.watcher = new Watcher({
      ...{ profile, lifecycle, debouncer, log, matcher },
      bursts: shared.bursts,
      backOffs: shared.backOffs,
      hashedFiles: shared.hashedFiles,
      flush: () => launcher.flush(),
      openFiles: () => system.writtenFiles(lifecycle.app?.scripts?.appMembers() ?? []),
      wasRunningAt: (time) => runner.wasRunningAt(time),
      forApp: (changes) => changes.filter(({ path }) => this.compiler?.concernsApp(path) ?? true),
    });
  }

  get isClosed(): boolean {
    return this.lifecycle.state === 'closed';
  }

  status(): ProfileStatus {
    const typeErrors = this.typechecker?.errors;
    const status = {
      ...this.runStatus(),
      ...this.compiler?.status(),
      ...(typeErrors && { typeErrors }),
    };
    if (this.isStopped) return { ...status, state: 'stopped' };
    const url = this.shared.urlOf(this.profile, status.port);
    return { ...status, ...(url && { url }) };
  }

  /** Opens the proxy and the type checker, and runs `setup`. */
  setUp(): Promise<void> {
    this.isSettingUp = true;
    this.opening = this.prepare().finally(() => {
      this.isSettingUp = false;
    });
    return this.opening;
  }

  private async prepare(): Promise<void> {
    const { profile, lifecycle, shared } = this;
    const { context } = this.runner;
    const drainEvents = () => this.watcher?.drain();
    if (profile.proxy)
      this.releaseProxy = await attachProxy(lifecycle, context, shared, drainEvents);
    if (profile.typecheck && !shared.io.once) {
      const { Typechecker } = await import('../typecheck/typechecker.ts');
      if (!this.isClosed) this.typechecker = new Typechecker(lifecycle, context);
    }
    if (!this.needsSetup) await this.runSetup();
  }

  /** Runs the `setup` that was put off. */
  async finishSetup(): Promise<void> {
    if (!this.needsSetup) return;
    this.needsSetup = false;
    await this.runSetup();
  }

  private async runSetup(): Promise<void> {
    const failure = this.isClosed ? undefined : await this.runner.setUp();
    if (!failure) return;
    this.hasFailedSetup = true;
    const message = `setup failed: ${failure.summary}. Fix it and start again.`;
    throw new ReloaderError(message, failure.status);
  }

  async watch(): Promise<void> {
    if (!this.watcher || this.isClosed) return;
    const { name, paths, patterns } = this.profile;
    this.opening = this.watcher.open();
    await this.opening;
    this.shared.io.emit({ type: 'watching', profile: name, paths, patterns });
  }

  /** @param inherited The changes that the monitor which this one replaces did not get to. */
  begin(inherited: readonly FileChange[] = []): void {
    const { run_at_start, build_at_start } = this.profile;
    const runs =
      run_at_start === 'if-missing' ? lacksOutput(this.profile) : run_at_start || !this.watcher;
    const files = inherited.filter(({ path }) =>
      ['restart', 'no_build'].includes(this.matcher.judge(path).effect),
    );
    const build = build_at_start || files.length > 0 || this.compiler !== undefined;
    if (runs || files.length > 0) this.lifecycle.request('start', { files, build });
    this.lifecycle.open();
  }

  /**
   * Resolves once every change that is on disk now has reached the lifecycle.
   * @param wait Aborted when the call of `wait` ends. What is held is run once for that call.
   */
  async sync(wait?: AbortSignal): Promise<void> {
    const { watcher, lifecycle } = this;
    await this.launcher.flush();
    if (lifecycle.state !== 'setup' && !this.isClosed) await watcher?.sync();
    if (wait) watcher?.backOff.hurry(wait);
    const grace = (lifecycle.latest?.signalledAt ?? 0) + SIGNAL_GRACE_MS - Date.now();
    if (grace > 0) await sleep(Math.min(grace, SIGNAL_GRACE_MS));
  }

  /** The files that have changed since the last answer of `wait`, and count for none of these profiles. */
  takeUncounted(listed: readonly Monitor[]): Pick<ProfileStatus, 'uncounted'> {
    const isUnused = (path: string): boolean =>
      !listed.some((each) => each.matcher.counts(path) || each.compiler?.isSource(path)) &&
      (this.compiler?.concernsApp(path) ?? true);
    const uncounted = this.watcher?.hints.takeUncounted(isUnused);
    return uncounted?.length ? { uncounted } : {};
  }

  get isSettled(): boolean {
    return this.hasFailedSetup || (this.lifecycle.isSettled && !this.compiler?.isBuildDue);
  }

  /** Closes to make way for a new config, with the proxy holding requests meanwhile. */
  async handOver(): Promise<FileChange[]> {
    this.lifecycle.pause();
    await this.releaseProxy?.();
    return this.close();
  }

  /** Resolves with the changes that no run has dealt with. */
  close(signal?: NodeJS.Signals): Promise<FileChange[]> {
    this.closing ??= this.shutDown(signal);
    return this.closing;
  }

  private async shutDown(signal?: NodeJS.Signals): Promise<FileChange[]> {
    const { lifecycle } = this;
    const stopped = lifecycle.close(signal);
    const [accepted] = await Promise.all([
      stopped,
      stopped.then(() => this.runner.tearDown(signal)),
      this.launcher.close(),
      this.typechecker?.close(),
      // Whoever called `setUp` or `watch` gets its error.
      this.opening?.catch(() => {}),
    ]);
    const dwelling = (await this.watcher?.close()) ?? [];
    const left = new Changes();
    for (const change of [...accepted, ...lifecycle.takeHeldChanges(), ...dwelling])
      left.add(change);
    return left.take();
  }
}

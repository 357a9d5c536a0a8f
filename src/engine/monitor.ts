import { readText } from '../config/decode.ts';
import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import type { Outcome } from '../run/job.ts';
import { system } from '../run/os/index.ts';
import { Runner, type RunObserver } from '../run/runner.ts';
import type { DevServer } from '../serve/dev-server.ts';
import { ReloaderError } from '../support/errors.ts';
import { createLog, type Log } from '../support/log.ts';
import { Launcher } from '../warm/launcher.ts';
import { Changes } from '../watch/changes.ts';
import { Matcher } from '../watch/matcher.ts';
import { lacksOutput } from '../watch/outputs.ts';
import { relativePath } from '../watch/paths.ts';
import { Watcher } from '../watch/watcher.ts';
import type { SharedResources } from './shared-resources.ts';

/** Connects one profile's watcher, runner, launcher and dev server. */
export class Monitor {
  readonly runner: Runner;
  private readonly log: Log;
  private readonly matcher: Matcher;
  private readonly launcher: Launcher;
  private readonly watcher?: Watcher;
  private server?: DevServer;
  /** What has changed while paused or closing. */
  private held?: Changes;
  private causeSeenAt?: number;
  private readonly waiting: (() => void)[] = [];
  private opening?: Promise<void>;
  private closing?: Promise<FileChange[]>;
  isSettingUp = false;

  /** @param rested Called when a run is over and no other is due. */
  constructor(
    readonly profile: Profile,
    private readonly shared: SharedResources,
    private readonly rested: (outcome: Outcome) => void,
  ) {
    const { env, streams, emit, once } = shared.io;
    const { queue, debouncer } = shared.line(profile.queue);
    const log = createLog(emit, profile.name);
    const isServer = Boolean(profile.port ?? profile.ready);
    this.log = log;
    this.matcher = new Matcher(profile, (path) => shared.ownFiles.has(path));
    this.launcher = new Launcher({
      warm: profile.warm && !once,
      awaitsReady: isServer,
      log,
      loaded: (files, since, didExist) => void this.watcher?.addLoaded(files, since, didExist),
    });
    this.runner = new Runner(
      {
        profile: once ? { ...profile, restart: 'never' } : profile,
        ...{ env, streams, emit, log, readText },
        guard: shared.guard,
        node: this.launcher,
        appOutput: (chunk) => this.server?.appOutput(chunk),
      },
      this.observer(),
      queue,
    );
    if (once) return;
    this.watcher = new Watcher({
      ...{ profile, debouncer, log },
      matcher: this.matcher,
      bursts: shared.bursts,
      absorbs: (changedAt) => this.runner.covers(changedAt),
      wasRunningAt: (time) => this.runner.wasRunningAt(time),
      changing: (change) => this.changing(change),
      settled: (changes, seenAt) => this.settled(changes, seenAt),
    });
  }

  get isClosed(): boolean {
    return this.closing !== undefined;
  }

  private observer(): RunObserver {
    return {
      requested: () => this.server?.requested(this.causeSeenAt ?? Date.now()),
      runBegan: () => {
        this.watcher?.loopGuard.runStarted(Date.now());
        this.server?.runBegan();
      },
      signalled: () => this.server?.signalled(),
      beforeStop: async () => {
        await this.server?.beforeStop();
        this.launcher.stopping();
      },
      beforeApp: async () => this.server?.beforeApp(),
      appLaunched: () => {
        this.server?.appLaunched();
        this.release();
      },
      ended: (stage, outcome) => {
        if (outcome.kind === 'failed') this.server?.failed(stage, outcome.summary, outcome.output);
        if (stage === 'scripts')
          this.server?.appEnded(outcome.kind === 'passed' && this.runner.pids.length > 0);
      },
      rested: (outcome) => {
        this.server?.rested();
        this.release();
        this.rested(outcome);
      },
    };
  }

  private release(): void {
    for (const resolve of this.waiting.splice(0)) resolve();
  }

  /** Opens the proxy and runs `setup`. */
  setUp(): Promise<void> {
    this.isSettingUp = true;
    this.opening = this.prepare().finally(() => {
      this.isSettingUp = false;
    });
    return this.opening;
  }

  async watch(): Promise<void> {
    if (!this.watcher || this.isClosed) return;
    const { name, paths, patterns } = this.profile;
    this.opening = this.watcher.open();
    await this.opening;
    this.shared.io.emit({ type: 'watching', profile: name, paths, patterns });
  }

  private async prepare(): Promise<void> {
    const { profile, log, launcher, runner } = this;
    const { emit } = this.shared.io;
    if (profile.port ?? profile.ready) {
      const { DevServer } = await import('../serve/dev-server.ts');
      this.server = new DevServer({
        ...{ profile, emit, log },
        proxies: this.shared.proxies,
        portOwner: (port) => system.portOwner(port),
        isOurs: (pid) => runner.owns(pid),
        waitIsOver: () => launcher.appReady(),
      });
      await this.server.open();
    }
    const failure = this.isClosed ? undefined : await runner.setUp();
    if (failure)
      throw new ReloaderError(
        `setup failed: ${failure.summary}. Fix it and start again.`,
        failure.status,
      );
  }

  /** @param inherited The changes that the monitor which this one replaces did not get to. */
  begin(inherited: readonly FileChange[] = []): void {
    const { run_at_start, build_at_start } = this.profile;
    const runs =
      run_at_start === 'if-missing' ? lacksOutput(this.profile) : run_at_start || !this.watcher;
    if (this.isClosed) return;
    const files = inherited.filter(({ path }) =>
      ['restart', 'no_build'].includes(this.matcher.judge(path).effect),
    );
    const build = build_at_start || files.length > 0;
    if (runs || files.length > 0) this.runner.request({ files, build, forced: true });
    else this.observer().rested({ kind: 'passed' });
  }

  private changing({ path, event }: FileChange): void {
    if (this.matcher.judge(path).effect === 'reload_only') return;
    this.launcher.changing(event === 'created');
    if (this.held || this.runner.defers) return;
    this.server?.setDwelling(true);
    this.runner.expectStop();
  }

  private settled(changes: readonly FileChange[], seenAt: number): void {
    if (this.held) for (const change of changes) this.held.add(change);
    else if (changes.length > 0) this.act(changes, seenAt);
    this.server?.setDwelling(false);
  }

  private act(changes: readonly FileChange[], seenAt: number): void {
    const { name, cwd } = this.profile;
    const effects = changes.map(({ path }) => this.matcher.judge(path).effect);
    const files = changes.filter((_, index) => effects[index] !== 'reload_only');
    if (files.length > 0 && this.runner.defers && this.profile.on_busy === 'ignore') {
      this.log.info(
        `not acting on ${relativePath(cwd, `${files[0]?.path}`)} during a run, as on_busy is "ignore"`,
      );
      return;
    }
    const shown = changes.map(({ path, event }) => ({ path: relativePath(cwd, path), event }));
    this.shared.io.emit({ type: 'change', profile: name, files: shown });
    if (files.length === 0) {
      this.server?.refresh(changes);
      return;
    }
    this.causeSeenAt = seenAt;
    const build = effects.some((effect) => effect !== 'no_build' && effect !== 'reload_only');
    this.runner.request({ files, build, forced: false });
    this.causeSeenAt = undefined;
  }

  /** Resolves when the new run has launched its app, or has ended without. */
  restart(): Promise<void> {
    return new Promise((resolve) => {
      this.waiting.push(resolve);
      const isTaken =
        !this.isClosed &&
        this.runner.request({ files: this.held?.take() ?? [], build: true, forced: true });
      if (!isTaken) this.release();
    });
  }

  pause(): void {
    this.held ??= new Changes();
  }

  resume(): void {
    if (this.isClosed) return;
    const changes = this.held?.take() ?? [];
    this.held = undefined;
    if (changes.length > 0) this.act(changes, Date.now());
  }

  /** Closes to make way for a new config, with the proxy holding requests meanwhile. */
  async handOver(): Promise<FileChange[]> {
    this.pause();
    await this.server?.handOver();
    return this.close();
  }

  /** Resolves with the changes that it did not get to. */
  close(signal?: NodeJS.Signals): Promise<FileChange[]> {
    this.pause();
    this.closing ??= this.shutDown(signal);
    return this.closing;
  }

  private async shutDown(signal?: NodeJS.Signals): Promise<FileChange[]> {
    const [accepted] = await Promise.all([
      this.runner.close(signal),
      this.launcher.close(),
      this.opening?.catch(() => {}),
    ]);
    this.server?.close();
    const dwelling = (await this.watcher?.close()) ?? [];
    this.release();
    const left = new Changes();
    for (const change of [...accepted, ...(this.held?.take() ?? []), ...dwelling]) left.add(change);
    return left.take();
  }
}

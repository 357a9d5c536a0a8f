import { EventEmitter, once } from 'node:events';
import { ownFilesOf, type Plan } from '../config/profile.ts';
import type { Transition } from '../lifecycle/transitions.ts';
import { messageOf, ReloaderError } from '../support/errors.ts';
import { createLog, type Log } from '../support/log.ts';
import { type Follower, followFiles } from '../watch/changes/follow-files.ts';
import { DependencyOrder } from './dependencies.ts';
import { exitWhenDone } from './exit-code.ts';
import type { Monitor } from './monitor.ts';
import { MonitorSet, type Names } from './monitor-set.ts';
import { writePidFile } from './pid-file.ts';
import { type HostIo, SharedResources } from './shared-resources.ts';
import { isOk, type Status, whyEndIsAwaited } from './status.ts';

export interface EngineOptions extends HostIo {
  readonly plan: Plan;
  /** Reads the config again. Without it, edits to the config are not followed. */
  readonly reload?: { readonly read: () => Promise<Plan>; readonly firstReadAt: number };
  /** Called with an exit code when `once` or `exit_on_crash` says that the engine should be closed. */
  readonly finished: (status: number) => void;
}

/** The plan with these profiles too, as far as its config has them. */
function including(plan: Plan, names: readonly string[]): Plan {
  const known = names.filter((name) => plan.config?.names.includes(name));
  return plan.config && known.length > 0 ? { ...plan, profiles: plan.config.select(known) } : plan;
}

/** Runs the selected profiles, keeps them in step with the config, and takes commands. */
export class Engine {
  plan: Plan;
  private readonly shared: SharedResources;
  private readonly log: Log;
  private readonly set: MonitorSet;
  private readonly dependencies: DependencyOrder;
  /** Emits `change` after anything that may have changed the answer of `wait`. */
  private readonly progress = new EventEmitter().setMaxListeners(0);
  private readonly listeners = new Set<(profile: string, transition: Transition) => void>();
  /** Opening and config reloads take turns. This resolves when the last one queued is over. */
  private turn: Promise<unknown> = Promise.resolve();
  /** The names given to `start`, which stay selected when the config is read again. */
  private readonly started = new Set<string>();
  private hasReloaded = false;
  private isReloadDue = false;
  private configError?: string;
  private exitCode?: number;
  private closing?: Promise<void>;
  private follower?: Follower;
  private removePidFile?: () => void;

  constructor(private readonly options: EngineOptions) {
    this.plan = options.plan;
    this.shared = new SharedResources(options);
    this.log = createLog(options.emit);
    const monitors = () => this.monitors;
    const checkExit = exitWhenDone(options.once, monitors, (code) => this.exit(code));
    this.dependencies = new DependencyOrder(monitors, (error) => this.lateSetupFailed(error));
    this.set = new MonitorSet(this.shared, (monitor, transition) => {
      this.dependencies.observe(monitor, transition);
      checkExit(monitor, transition);
      for (const listener of this.listeners) listener(monitor.profile.name, transition);
      this.progress.emit('change');
    });
  }

  get monitors(): readonly Monitor[] {
    return this.set.current;
  }

  get isPaused(): boolean {
    return this.set.isPaused;
  }

  /** Resolves when every profile is watched and has begun. After a rejection, call `close`. */
  open(): Promise<void> {
    return this.inTurn(async () => {
      this.shared.guard.open();
      this.adopt(this.plan);
      this.set.current = this.plan.profiles.map((profile) => this.set.create(profile));
      await this.follow(this.options.reload?.firstReadAt ?? 0);
      await this.set.open();
    }).catch((error) => {
      this.configError = messageOf(error);
      throw error;
    });
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.turn.then(() => (this.closing ? undefined : work()));
    // The caller gets the error, and the next turn goes ahead regardless.
    this.turn = done.catch(() => {});
    return done;
  }

  private adopt(plan: Plan): void {
    const { pid_file } = plan.settings;
    if (!this.removePidFile || pid_file !== this.plan.settings.pid_file) {
      const remove = pid_file ? writePidFile(pid_file) : undefined;
      this.removePidFile?.();
      this.removePidFile = remove;
    }
    const known = plan === this.plan ? [] : this.plan.warnings;
    for (const warning of plan.warnings) if (!known.includes(warning)) this.log.warning(warning);
    this.shared.ownFiles = ownFilesOf(plan);
    this.shared.dependedOn = new Set(plan.profiles.flatMap(({ depends_on }) => depends_on));
    this.plan = plan;
  }

  private exit(code: number): void {
    this.exitCode ??= code;
    this.options.finished(code);
  }

  private refuseConfig(message: string): void {
    this.configError = message;
    this.log.failure(message);
  }

  /** A `setup` that waited for dependencies has failed. That ends reloader, unless a config edit caused it. */
  private lateSetupFailed(error: unknown): void {
    this.refuseConfig(messageOf(error));
    if (!this.hasReloaded) this.exit(error instanceof ReloaderError ? error.status : 1);
  }

  private async follow(readAt: number): Promise<void> {
    const { files, profiles } = this.plan;
    if (!this.options.reload || this.options.once) return;
    const poll = profiles.find((profile) => profile.poll)?.poll ?? false;
    const { follower } = this;
    this.follower = await followFiles(
      files,
      { log: this.log, bursts: this.shared.bursts, poll, readAt },
      () => this.reload(),
    );
    await follower?.close();
  }

  private reload(): void {
    this.isReloadDue = this.isPaused;
    const { reload } = this.options;
    if (this.isPaused || !reload) return;
    const read = async (): Promise<Plan> => including(await reload.read(), [...this.started]);
    // A setup that never ends would keep the edit that fixes it from being applied. An error in
    // the config is dropped here, as the second reading reports it.
    if ([...this.set.alive].some((monitor) => monitor.isSettingUp))
      read().then(
        ({ profiles }) => this.set.cancelSetups(profiles),
        () => {},
      );
    this.inTurn(async () => {
      const readAt = Date.now();
      await this.apply(await read());
      await this.follow(readAt);
    }).catch((error) => this.refuseConfig(`${messageOf(error)} The old config keeps running.`));
    this.progress.emit('change');
  }

  private async apply(plan: Plan): Promise<void> {
    this.adopt(plan);
    this.hasReloaded = true;
    this.configError = undefined;
    this.options.emit({ type: 'reload', profiles: this.set.changedBy(plan.profiles) });
    for (const failure of await this.set.replace(plan.profiles)) this.refuseConfig(failure);
    this.dependencies.update();
  }

  /** Calls the listener for every profile's transitions, across config reloads. */
  subscribe(listener: (profile: string, transition: Transition) => void): void {
    this.listeners.add(listener);
  }

  status(names?: Names): Status {
    return this.statusOf(this.set.named(names).map((monitor) => monitor.status()));
  }

  private statusOf(profiles: Status['profiles']): Status {
    const { configError, exitCode, isPaused } = this;
    const ok = exitCode === undefined ? !configError && profiles.every(isOk) : exitCode === 0;
    return { ok, paused: isPaused, ...(configError && { configError }), profiles };
  }

  /**
   * Resolves once the saves made before the call have been acted on, or at once while paused. The
   * answer also lists the failed profiles that the named one has to follow.
   */
  async wait(names?: Names, signal?: AbortSignal): Promise<Status> {
    const call = new AbortController();
    const isOver = (): boolean =>
      this.isPaused || this.closing !== undefined || call.signal.aborted;
    try {
      if (!isOver())
        await Promise.race([this.settle(names, call.signal), this.until(isOver, signal)]);
    } finally {
      call.abort();
      this.progress.emit('change');
    }
    const chosen = this.set.named(names);
    const listed = this.dependencies
      .withPredecessors(chosen)
      .filter((each) => chosen.includes(each) || !isOk(each.status()));
    const profiles = listed.map((each) => ({ ...each.status(), ...each.takeUncounted(listed) }));
    return this.statusOf(profiles);
  }

  /**
   * Resolves when nothing is under way or due. It looks at the disk again after each restart, so
   * that a save made meanwhile does not take the app down just after the answer.
   */
  private async settle(names: Names | undefined, signal: AbortSignal): Promise<void> {
    for (;;) {
      const { turn } = this;
      // A reload that has begun since may replace the monitors.
      const isOutdated = (): boolean => turn !== this.turn;
      await turn;
      await this.follower?.sync();
      // A config edit may be what adds this profile, so the name is looked up after the reload.
      const isReloading = this.follower?.isPending || isOutdated();
      const scope = isReloading ? [] : this.dependencies.withPredecessors(this.set.named(names));
      await Promise.all(scope.map((monitor) => monitor.sync(signal)));
      const isSettled = (): boolean =>
        !this.follower?.isPending && scope.every((each) => each.isSettled || each.isClosed);
      if (!isReloading && isSettled() && !isOutdated()) return;
      await this.until(() => isSettled() || isOutdated(), signal);
    }
  }

  private async until(isDone: () => boolean, signal?: AbortSignal): Promise<void> {
    // `once` rejects only on an abort, whose own reason is thrown below.
    while (!signal?.aborted && !isDone())
      await once(this.progress, 'change', { signal }).catch(() => {});
    signal?.throwIfAborted();
  }

  /** Gives a reason and a remedy for each app that has to end before `wait` can return. */
  awaitedEnds(names?: Names): string[] {
    return this.dependencies
      .withPredecessors(this.set.named(names))
      .flatMap(({ lifecycle }) => whyEndIsAwaited(lifecycle) ?? []);
  }

  /** Whether a profile of this name runs or is stopped. */
  has(name: string): boolean {
    return this.set.has(name);
  }

  /** Restarts these profiles, or all but the stopped ones. */
  async restart(names?: Names): Promise<void> {
    await this.turn;
    const chosen = this.set.named(names);
    const stopped = chosen.filter((each) => each.isStopped).map(({ profile }) => profile.name);
    await Promise.all([
      ...chosen.map(({ lifecycle }) => lifecycle.restart()),
      names !== undefined && stopped.length > 0 && this.start(stopped),
    ]);
  }

  /** Stops these profiles until `start`. */
  stop(names: Names): Promise<void> {
    return this.inTurn(async () => {
      await this.set.stop(this.set.named(names));
      this.dependencies.update();
    });
  }

  /** Starts those of these profiles that are not running, also ones that were not selected. */
  start(names: readonly string[]): Promise<void> {
    return this.inTurn(async () => {
      const { plan, set } = this;
      // Running profiles keep their settings, or a new prefix for their output would restart them.
      const profiles = including(plan, [...this.started, ...names]).profiles.map(
        (profile) => plan.profiles.find(({ name }) => name === profile.name) ?? profile,
      );
      for (const name of names) this.started.add(name);
      for (const monitor of set.named(names.filter((name) => set.has(name))))
        monitor.isStopped = false;
      this.adopt({ ...plan, profiles });
      const failures = await set.replace(profiles);
      if (failures.length > 0) throw new ReloaderError(failures.join(' '), 1);
      for (const { lifecycle } of set.named(names))
        if (lifecycle.isSettled && !lifecycle.isBusy) lifecycle.request('restart', { build: true });
    });
  }

  pause(): void {
    this.set.isPaused = true;
    for (const { lifecycle } of this.set.alive) lifecycle.pause();
    this.progress.emit('change');
  }

  resume(): void {
    this.set.isPaused = false;
    for (const { lifecycle } of this.set.alive) lifecycle.resume();
    if (this.isReloadDue) this.reload();
  }

  /** Passes a terminal's signal on to every running step. */
  relay(signal: NodeJS.Signals): void {
    for (const { runner } of this.set.alive) runner.relay(signal);
  }

  /** Kills every running step without further waiting. */
  forceKill(): void {
    for (const { runner } of this.set.alive) runner.forceKill();
  }

  /** @param signal What the steps get in place of `term_signal`. */
  close(signal?: NodeJS.Signals): Promise<void> {
    this.closing ??= (async () => {
      await this.set.close(signal);
      await this.turn;
      await Promise.all([
        this.follower?.close(),
        this.shared.closeProxies(),
        this.shared.guard.close(),
      ]);
      this.removePidFile?.();
    })();
    this.progress.emit('change');
    return this.closing;
  }
}

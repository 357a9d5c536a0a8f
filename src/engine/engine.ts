import { isDeepStrictEqual } from 'node:util';
import { ownFilesOf, type Plan, type Profile } from '../config/profile.ts';
import { suggest } from '../config/suggest.ts';
import type { FileChange } from '../events.ts';
import type { Outcome } from '../run/run.ts';
import { messageOf, ReloaderError } from '../support/errors.ts';
import { createLog, type Log } from '../support/log.ts';
import { type Follower, followFiles } from '../watch/follow-files.ts';
import { Monitor } from './monitor.ts';
import { writePidFile } from './pid-file.ts';
import { type HostIo, SharedResources } from './shared-resources.ts';

export interface EngineOptions extends HostIo {
  readonly plan: Plan;
  /** Reads the config again. Without it, edits to the config are not followed. */
  readonly reload?: { readonly read: () => Promise<Plan>; readonly firstReadAt: number };
  /** Called with an exit code when `once` or `exit_on_crash` says that the engine should be closed. */
  readonly finished: (status: number) => void;
}

/** Moving a table in the file changes its `order`, which is no reason to restart it outside a queue. */
function isSame(one: Profile, other: Profile): boolean {
  return isDeepStrictEqual(one, one.queue ? other : { ...other, order: one.order });
}

/** The monitors of all selected profiles, kept in step with the config. */
export class Engine {
  plan: Plan;
  monitors: readonly Monitor[] = [];
  isPaused = false;
  private readonly shared: SharedResources;
  private readonly log: Log;
  /** Also those that a reload is closing. */
  private readonly alive = new Set<Monitor>();
  private readonly outcomes = new Map<Monitor, Outcome>();
  private turn: Promise<unknown> = Promise.resolve();
  private isReloadDue = false;
  private closing?: Promise<void>;
  private follower?: Follower;
  private removePidFile?: () => void;

  constructor(private readonly options: EngineOptions) {
    this.plan = options.plan;
    this.shared = new SharedResources(options);
    this.log = createLog(options.emit);
  }

  /** Resolves when every profile is watched and has begun. After a rejection, call `close`. */
  open(): Promise<void> {
    return this.inTurn(async () => {
      this.shared.guard.open();
      this.adopt(this.plan);
      this.monitors = this.plan.profiles.map((profile) => this.create(profile));
      const readAt = this.options.reload?.firstReadAt ?? 0;
      await this.follow(readAt);
      // Watching starts after every setup, so that what one writes does not restart another.
      await Promise.all(this.monitors.map((monitor) => monitor.setUp()));
      await Promise.all(this.monitors.map((monitor) => monitor.watch()));
      for (const monitor of this.monitors) monitor.begin();
    });
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.turn.then(() => (this.closing ? undefined : work()));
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
    this.plan = plan;
  }

  private create(profile: Profile): Monitor {
    const monitor = new Monitor(profile, this.shared);
    monitor.lifecycle.transitions.on('finished', ({ outcome }) =>
      this.exitIfDone(monitor, outcome),
    );
    if (this.isPaused) monitor.lifecycle.pause();
    this.alive.add(monitor);
    return monitor;
  }

  private async retire(monitor: Monitor, signal?: NodeJS.Signals): Promise<void> {
    await monitor.close(signal);
    this.alive.delete(monitor);
  }

  private exitIfDone(monitor: Monitor, outcome: Outcome): void {
    const { exit_on_crash } = monitor.profile;
    const { once, finished } = this.options;
    if (outcome.kind === 'failed' && exit_on_crash) {
      finished(exit_on_crash === true ? outcome.status : exit_on_crash);
    } else if (once && this.outcomes.set(monitor, outcome).size === this.monitors.length) {
      finished([...this.outcomes.values()].find((each) => each.kind === 'failed')?.status ?? 0);
    }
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
    const read = this.options.reload?.read;
    if (this.isPaused || !read) return;
    void this.cutSetupShort(read);
    this.inTurn(async () => {
      const readAt = Date.now();
      await this.apply(await read());
      await this.follow(readAt);
    }).catch((error) => this.log.failure(`${messageOf(error)} The old config keeps running.`));
  }

  /** A setup that never ends would keep the edit that fixes it from being applied. */
  private async cutSetupShort(read: () => Promise<Plan>): Promise<void> {
    if (![...this.alive].some((monitor) => monitor.isSettingUp)) return;
    const plan = await read().catch(() => undefined);
    if (!plan) return;
    for (const monitor of this.alive) {
      const isKept = plan.profiles.some((profile) => isSame(monitor.profile, profile));
      if (monitor.isSettingUp && !isKept) void monitor.close();
    }
  }

  private async apply(plan: Plan): Promise<void> {
    const before = this.monitors;
    const kept = (profile: Profile) =>
      before.find((monitor) => !monitor.isClosed && isSame(monitor.profile, profile));
    const staying = plan.profiles.map(kept);
    const leaving = before.filter((monitor) => !staying.includes(monitor));
    const coming = plan.profiles.filter((profile) => !kept(profile));
    const names = [...coming, ...leaving.map(({ profile }) => profile)].map(({ name }) => name);
    this.adopt(plan);
    this.options.emit({ type: 'reload', profiles: [...new Set(names)] });
    const inherited = new Map<string, readonly FileChange[]>();
    await Promise.all(
      leaving.map(async (monitor) => {
        inherited.set(monitor.profile.name, await monitor.handOver());
        await this.retire(monitor);
      }),
    );
    const old = (name: string) => leaving.find(({ profile }) => profile.name === name)?.profile;
    const next = await Promise.all(
      plan.profiles.map((profile) => kept(profile) ?? this.start(profile, old(profile.name))),
    );
    this.monitors = next.filter((monitor) => monitor !== undefined);
    await this.shared.closeProxies(this.monitors.map(({ profile }) => profile.proxy));
    for (const monitor of this.monitors)
      if (!before.includes(monitor)) monitor.begin(inherited.get(monitor.profile.name));
  }

  private async start(profile: Profile, fallback?: Profile): Promise<Monitor | undefined> {
    if (this.closing) return undefined;
    const monitor = this.create(profile);
    try {
      await monitor.setUp();
      await monitor.watch();
      return monitor;
    } catch (error) {
      const remark = fallback ? ` "${profile.name}" keeps its old config.` : '';
      this.log.failure(messageOf(error) + remark);
      await this.retire(monitor);
      return fallback && this.start(fallback);
    }
  }

  /** Restarts the profiles with this full or last name, or all. */
  async restart(name?: string): Promise<void> {
    await this.turn;
    const chosen = this.monitors.filter(({ profile }) =>
      [undefined, profile.name, profile.name.replace(/.*\./, '')].includes(name),
    );
    if (name !== undefined && chosen.length === 0) {
      const known = this.monitors.map(({ profile }) => profile.name);
      throw new ReloaderError(`no running profile is called "${name}". ${suggest(name, known)}`);
    }
    await Promise.all(chosen.map((monitor) => monitor.lifecycle.restart()));
  }

  pause(): void {
    this.isPaused = true;
    for (const { lifecycle } of this.alive) lifecycle.pause();
  }

  resume(): void {
    this.isPaused = false;
    for (const { lifecycle } of this.alive) lifecycle.resume();
    if (this.isReloadDue) this.reload();
  }

  /** Passes a terminal's signal on to every running step. */
  relay(signal: NodeJS.Signals): void {
    for (const { runner } of this.alive) runner.relay(signal);
  }

  /** Kills every running step without further waiting. */
  forceKill(): void {
    for (const { runner } of this.alive) runner.forceKill();
  }

  /** @param signal What the steps get in place of `term_signal`. */
  close(signal?: NodeJS.Signals): Promise<void> {
    this.closing ??= (async () => {
      await Promise.all([...this.alive].map((monitor) => this.retire(monitor, signal)));
      await this.turn;
      await Promise.all([
        this.follower?.close(),
        this.shared.closeProxies(),
        this.shared.guard.close(),
      ]);
      this.removePidFile?.();
    })();
    return this.closing;
  }
}

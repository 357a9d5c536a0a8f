import { isDeepStrictEqual } from 'node:util';
import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import type { Transition } from '../lifecycle/transitions.ts';
import { messageOf, ReloaderError } from '../support/errors.ts';
import { suggest } from '../support/suggest.ts';
import { closeInOrder } from './dependencies.ts';
import { Monitor } from './monitor.ts';
import type { SharedResources } from './shared-resources.ts';

export type Names = string | readonly string[];

export class UnknownProfile extends ReloaderError {}

/** A nested profile, such as `jobs.mail`, also goes by the last part of its name. */
function goesBy(profile: Profile, name: string): boolean {
  return profile.name === name || profile.name.replace(/.*\./, '') === name;
}

/** Moving a table in the file changes its `order`, which is no reason to restart it outside a queue. */
function isSame(one: Profile, other: Profile): boolean {
  return isDeepStrictEqual(one, one.queue ? other : { ...other, order: one.order });
}

/** One monitor for each selected profile, replaced as the config changes. */
export class MonitorSet {
  /** The monitors of the current plan, in its order. */
  current: readonly Monitor[] = [];
  /** Every monitor that is not closed yet, including those that a reload is opening or closing. */
  readonly alive = new Set<Monitor>();
  isPaused = false;
  private isClosed = false;

  constructor(
    private readonly shared: SharedResources,
    private readonly onTransition: (monitor: Monitor, transition: Transition) => void,
  ) {}

  /** The profiles that go by these names, or all. */
  named(names?: Names): Monitor[] {
    if (names === undefined) return [...this.current];
    const wanted = [names].flat();
    const unknown = wanted.find((name) => !this.has(name));
    if (unknown === undefined)
      return this.current.filter(({ profile }) => wanted.some((name) => goesBy(profile, name)));
    const known = this.current.map(({ profile }) => profile.name);
    throw new UnknownProfile(
      `no running profile is called "${unknown}". ${suggest(unknown, known)}`,
    );
  }

  has(name: string): boolean {
    return this.current.some(({ profile }) => goesBy(profile, name));
  }

  create(profile: Profile): Monitor {
    const monitor = new Monitor(profile, this.shared);
    monitor.lifecycle.transitions.subscribe((transition) => this.onTransition(monitor, transition));
    if (this.isPaused) monitor.lifecycle.pause();
    this.alive.add(monitor);
    return monitor;
  }

  /** Runs each profile's setup, watches its files and starts it. */
  async open(): Promise<void> {
    // Watching starts after every setup, so that what one writes does not restart another.
    await Promise.all(this.current.map((monitor) => monitor.setUp()));
    await Promise.all(this.current.map((monitor) => monitor.watch()));
    for (const monitor of this.current) monitor.begin();
  }

  /** The monitor that can stay for this profile. A stopped one stays whatever the config now says. */
  private monitorFor(profile: Profile): Monitor | undefined {
    return this.current.find((monitor) =>
      monitor.isStopped
        ? monitor.profile.name === profile.name
        : !monitor.isClosed && isSame(monitor.profile, profile),
    );
  }

  private leavingFor(profiles: readonly Profile[]): Monitor[] {
    const staying = profiles.map((profile) => this.monitorFor(profile));
    return this.current.filter((monitor) => !staying.includes(monitor));
  }

  /** The names of the profiles that `replace` would start, restart or end. */
  changedBy(profiles: readonly Profile[]): string[] {
    const coming = profiles.filter((profile) => !this.monitorFor(profile));
    const leaving = this.leavingFor(profiles).map(({ profile }) => profile);
    return [...new Set([...coming, ...leaving].map(({ name }) => name))];
  }

  /** Opens the profiles that differ from those that run. Resolves with the reason for each failure. */
  async replace(profiles: readonly Profile[]): Promise<string[]> {
    const before = this.current;
    const leaving = this.leavingFor(profiles);
    const working = leaving.filter(({ isClosed }) => !isClosed).map(({ profile }) => profile);
    const failures: string[] = [];
    const inherited = new Map<string, readonly FileChange[]>();
    await closeInOrder(leaving, async (monitor) => {
      inherited.set(monitor.profile.name, await monitor.handOver());
      await this.remove(monitor);
    });
    const old = (name: string) => working.find((profile) => profile.name === name);
    const next = await Promise.all(
      profiles.map(
        (profile) => this.monitorFor(profile) ?? this.start(profile, failures, old(profile.name)),
      ),
    );
    this.current = next.filter((monitor) => monitor !== undefined);
    await this.closeUnusedProxies();
    for (const monitor of this.current)
      if (!before.includes(monitor)) monitor.begin(inherited.get(monitor.profile.name));
    return failures;
  }

  async stop(monitors: readonly Monitor[]): Promise<void> {
    for (const monitor of monitors) monitor.isStopped = true;
    await closeInOrder(monitors, (monitor) => this.remove(monitor));
    await this.closeUnusedProxies();
  }

  private closeUnusedProxies(): Promise<void> {
    const running = this.current.filter((monitor) => !monitor.isStopped);
    return this.shared.closeProxies(running.map(({ profile }) => profile));
  }

  /** Falls back on the profile's old config if the new one cannot be set up. */
  private async start(
    profile: Profile,
    failures: string[],
    old?: Profile,
  ): Promise<Monitor | undefined> {
    if (this.isClosed) return undefined;
    const monitor = this.create(profile);
    try {
      await monitor.setUp();
      await monitor.watch();
      return monitor;
    } catch (error) {
      failures.push(messageOf(error) + (old ? ` "${profile.name}" keeps its old config.` : ''));
      await this.remove(monitor);
      return old && this.start(old, failures);
    }
  }

  /** Ends each setup that is under way for a profile which is not among these. */
  cancelSetups(profiles: readonly Profile[]): void {
    for (const monitor of this.alive) {
      const isKept = profiles.some((profile) => isSame(monitor.profile, profile));
      if (monitor.isSettingUp && !isKept) void monitor.close();
    }
  }

  private async remove(monitor: Monitor, signal?: NodeJS.Signals): Promise<void> {
    await monitor.close(signal);
    this.alive.delete(monitor);
  }

  close(signal?: NodeJS.Signals): Promise<void> {
    this.isClosed = true;
    return closeInOrder([...this.alive], (monitor) => this.remove(monitor, signal));
  }
}

import { isDeepStrictEqual } from 'node:util';
import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import type { Transition } from '../lifecycle/transitions.ts';
import { messageOf, ReloaderError } from '../support/errors.ts';
import { suggest } from '../support/suggest.ts';
import { closeInOrder } from './dependencies.ts';
import { Monitor } from './monitor.ts';
import type { SharedResources } from './shared-resources.ts';

/** Moving a table in the file changes its `order`, which is no reason to restart it outside a queue. */
function isSame(one: Profile, other: Profile): boolean {
  return isDeepStrictEqual(one, one.queue ? other : { ...other, order: one.order });
}

/** One monitor for each selected profile, replaced as the config changes. */
export class MonitorSet {
  /** Those of the plan in force, in its order. */
  current: readonly Monitor[] = [];
  /** Also those that a reload is opening or closing. */
  readonly alive = new Set<Monitor>();
  isPaused = false;
  private isClosed = false;

  constructor(
    private readonly shared: SharedResources,
    private readonly onTransition: (monitor: Monitor, transition: Transition) => void,
    private readonly onStartFailure: (message: string) => void,
  ) {}

  /** The profiles with this full or last name, or all. */
  named(name?: string): Monitor[] {
    const chosen = this.current.filter(({ profile }) =>
      [undefined, profile.name, profile.name.replace(/.*\./, '')].includes(name),
    );
    if (name === undefined || chosen.length > 0) return chosen;
    const known = this.current.map(({ profile }) => profile.name);
    throw new ReloaderError(`no running profile is called "${name}". ${suggest(name, known)}`);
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

  private monitorFor(profile: Profile): Monitor | undefined {
    return this.current.find((monitor) => !monitor.isClosed && isSame(monitor.profile, profile));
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

  /** Restarts only the profiles that differ. */
  async replace(profiles: readonly Profile[]): Promise<void> {
    const before = this.current;
    const leaving = this.leavingFor(profiles);
    const inherited = new Map<string, readonly FileChange[]>();
    await closeInOrder(leaving, async (monitor) => {
      inherited.set(monitor.profile.name, await monitor.handOver());
      await this.remove(monitor);
    });
    const old = (name: string) => leaving.find(({ profile }) => profile.name === name)?.profile;
    const next = await Promise.all(
      profiles.map((profile) => this.monitorFor(profile) ?? this.start(profile, old(profile.name))),
    );
    this.current = next.filter((monitor) => monitor !== undefined);
    await this.shared.closeProxies(this.current.map(({ profile }) => profile.proxy));
    for (const monitor of this.current)
      if (!before.includes(monitor)) monitor.begin(inherited.get(monitor.profile.name));
  }

  private async start(profile: Profile, fallback?: Profile): Promise<Monitor | undefined> {
    if (this.isClosed) return undefined;
    const monitor = this.create(profile);
    try {
      await monitor.setUp();
      await monitor.watch();
      return monitor;
    } catch (error) {
      const remark = fallback ? ` "${profile.name}" keeps its old config.` : '';
      this.onStartFailure(messageOf(error) + remark);
      await this.remove(monitor);
      return fallback && this.start(fallback);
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

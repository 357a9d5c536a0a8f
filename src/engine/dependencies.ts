import type { Transition } from '../lifecycle/transitions.ts';
import type { Monitor } from './monitor.ts';

/** Starts each profile's runs after those of the profiles in its `depends_on`. */
export class DependencyOrder {
  private readonly releasing = new Set<Monitor>();

  /** @param monitors Returns the monitors of the current plan. */
  constructor(
    private readonly monitors: () => readonly Monitor[],
    private readonly onSetupFailure: (error: unknown) => void,
  ) {}

  /** The profiles that this one depends on, directly or through others. */
  private upstreamOf(monitor: Monitor): Monitor[] {
    const found = new Set([monitor]);
    for (const { profile } of found)
      for (const each of this.monitors())
        if (profile.depends_on.includes(each.profile.name)) found.add(each);
    return [...found].slice(1);
  }

  /** These profiles, those that they depend on, and those that go before them in a queue. */
  withPredecessors(chosen: readonly Monitor[]): Monitor[] {
    const needed = chosen.flatMap((monitor) => [monitor, ...this.upstreamOf(monitor)]);
    const goesBefore = ({ profile: { queue, order } }: Monitor): boolean =>
      queue !== undefined &&
      needed.some(({ profile }) => profile.queue === queue && profile.order > order);
    return this.monitors().filter((monitor) => needed.includes(monitor) || goesBefore(monitor));
  }

  /** To be called with every transition of every profile. */
  observe(source: Monitor, transition: Transition): void {
    if (transition.type === 'output' || transition.type === 'message') return;
    if (transition.type === 'finished') this.restartAfterTask(source, transition);
    // One cause may lead to requests in several profiles, and all must be in before any starts.
    queueMicrotask(() => this.update());
  }

  /** Dependents restart after a task has run, and keep running after a server has. */
  private restartAfterTask(task: Monitor, { run, outcome }: Transition<'finished'>): void {
    const isServer = task.profile.port ?? task.profile.ready ?? run?.port;
    if (!run || outcome.kind !== 'passed' || isServer) return;
    const isFirstStart = run.id === 1 && run.cause.files.length === 0;
    for (const { lifecycle } of dependentsOf(task, this.monitors())) {
      if (isFirstStart && !lifecycle.latest) continue;
      lifecycle.request('dependency', { build: true });
      lifecycle.waitFor('waiting', [task.profile.name]);
    }
  }

  /** Lets each held request start, unless it has dependencies to wait for. */
  update(): void {
    for (const monitor of this.monitors()) {
      if (!monitor.lifecycle.awaitsDependencies || this.releasing.has(monitor)) continue;
      const hadToWait = monitor.lifecycle.waitingFor.length > 0;
      if (this.hold(monitor)) continue;
      if (hadToWait || monitor.needsSetup) void this.releaseLater(monitor);
      else monitor.lifecycle.release();
    }
  }

  /** Tells a lifecycle which dependencies it has to wait for. Returns false if there are none. */
  private hold(monitor: Monitor): boolean {
    const upstream = this.upstreamOf(monitor);
    const failed = monitor.profile.depends_on.filter((name) =>
      blocksDependents(upstream.find(({ profile }) => profile.name === name)),
    );
    // A dependency that is queued behind this profile's run cannot start, so waiting would deadlock.
    const isBehind = ({ profile: { queue } }: Monitor): boolean =>
      queue !== undefined && queue === monitor.profile.queue && monitor.lifecycle.isBusy;
    // The user may be running a stopped profile in another way, such as under a debugger.
    const busy = upstream.filter((each) => !each.isSettled && !isBehind(each) && !each.isStopped);
    const names = failed.length > 0 ? failed : busy.map(({ profile }) => profile.name);
    if (names.length > 0)
      monitor.lifecycle.waitFor(failed.length > 0 ? 'blocked' : 'waiting', names);
    return names.length > 0;
  }

  /** Lets the watcher catch up first, so that what a task wrote causes no second restart. */
  private async releaseLater(monitor: Monitor): Promise<void> {
    this.releasing.add(monitor);
    await monitor.finishSetup().catch((error) => {
      this.onSetupFailure(error);
      return monitor.close();
    });
    await monitor.sync();
    this.releasing.delete(monitor);
    if (!this.hold(monitor)) monitor.lifecycle.release();
  }
}

/** An old server that is still ready after a failed build goes on serving its dependents. */
function blocksDependents(monitor: Monitor | undefined): boolean {
  if (!monitor || monitor.hasFailedSetup) return true;
  const { state, app } = monitor.lifecycle;
  return (state === 'crashed' || state === 'blocked') && app?.state !== 'ready';
}

export function dependentsOf({ profile }: Monitor, among: readonly Monitor[]): Monitor[] {
  return among.filter((each) => each.profile.depends_on.includes(profile.name));
}

/** Closes each monitor once those among them that depend on it are closed. */
export async function closeInOrder(
  monitors: readonly Monitor[],
  close: (monitor: Monitor) => Promise<void>,
): Promise<void> {
  const closing = new Map<Monitor, Promise<void>>();
  const visit = (monitor: Monitor): Promise<void> => {
    const dependents = dependentsOf(monitor, monitors);
    const closed =
      closing.get(monitor) ??
      (dependents.length > 0
        ? Promise.all(dependents.map(visit)).then(() => close(monitor))
        : close(monitor));
    closing.set(monitor, closed);
    return closed;
  };
  // A save must not restart a profile while its dependents are being closed.
  for (const { lifecycle } of monitors) lifecycle.pause();
  await Promise.all(monitors.map(visit));
}

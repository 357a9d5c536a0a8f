import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import { system } from '../run/process/current-system.ts';
import { Store } from '../runtime/cache/store.ts';
import type { Log } from '../support/log.ts';
import { READY_TIMEOUT_MS, reportOverdue } from './readiness.ts';

/** An app that has never listened is assumed to be ready after this time. */
const ASSUME_MS = 2000;
/** The time is longer if other profiles depend on the app, or if `PORT` suggests that it will listen. */
const ASSUME_LATER_MS = 5000;
/** The time allowed for a port that is expected and has not opened with the others. */
const SLACK_MS = 1000;
const CPU_SAMPLE_MS = 500;
/** An app that uses this much CPU in one sample, a tenth of a core, is probably compiling or loading. */
const BUSY_TICKS = 5;
const LONGEST_BUSY_MS = 30_000;
const NO_PORT =
  'it listens on no port that reloader can find. Have it listen on $PORT, or set "port".';

/** What one launch did: how many ports it opened, and how long it took to do so or to end. */
export interface LaunchRecord {
  readonly portCount: number;
  readonly ms: number;
}

interface LearningOptions {
  readonly log: Log;
  readonly hasDependents: () => boolean;
  /** The `PORT` that the user has set for the app. */
  readonly configuredPort: () => number | undefined;
  /** Each profile's previous launch, by name. These outlast a config edit. */
  readonly launches: Map<string, LaunchRecord | undefined>;
}

/** Decides when an app with neither `port` nor `ready` is ready, going by its previous launch. */
export function learnReadiness(lifecycle: Lifecycle, options: LearningOptions): void {
  const { log, hasDependents, configuredPort, launches } = options;
  const { transitions, supervisor, profile } = lifecycle;
  const { cwd, name, scripts } = profile;
  // A launch that listened is kept on disk too, for the next session.
  const store = new Store('1');
  const entry = JSON.stringify(['launch', cwd, name, scripts.map(({ display }) => display)]);
  let previous = launches.get(name) ?? store.get<{ previous?: LaunchRecord }>(entry, '')?.previous;
  launches.set(name, previous);
  let current: LaunchRecord = { portCount: 0, ms: 0 };
  let hasAllPorts = false;
  let launchedAt = 0;
  let deadline: NodeJS.Timeout | undefined;
  const elapsed = (): number => performance.now() - launchedAt;

  function cancel(): void {
    clearTimeout(deadline);
    deadline = undefined;
  }

  /** Schedules the action for this long after the launch, in place of any other. */
  function at(ms: number, action: () => void): void {
    cancel();
    deadline = setTimeout(action, Math.max(0, ms - elapsed()));
  }

  function remember(launch?: LaunchRecord): void {
    if (launch?.portCount) store.set(entry, '', { previous: launch });
    else if (previous?.portCount) store.set(entry, '', {});
    previous = launch;
    launches.set(name, launch);
  }

  function ready(): void {
    cancel();
    hasAllPorts = true;
    supervisor.markReady();
    remember(current);
  }

  /** @param before The app's CPU time at the previous sample. */
  async function assumeOnceIdle(before?: number): Promise<void> {
    const due = deadline;
    const now = await system.cpuTicks(lifecycle.app?.scripts?.appMembers() ?? []);
    // The app may have listened or ended while its CPU time was read.
    if (deadline !== due) return;
    const isIdle = before !== undefined && Math.abs(now - before) < BUSY_TICKS;
    if (before === undefined || (!isIdle && elapsed() < LONGEST_BUSY_MS))
      return at(elapsed() + CPU_SAMPLE_MS, () => assumeOnceIdle(now));
    remember(undefined);
    supervisor.markReady();
  }

  function assumeAt(ms: number): void {
    at(ms - CPU_SAMPLE_MS, assumeOnceIdle);
  }

  transitions.on('launched', () => {
    launchedAt = performance.now();
    current = { portCount: 0, ms: 0 };
    hasAllPorts = false;
    if (profile.proxy) at(READY_TIMEOUT_MS, () => reportOverdue(lifecycle, log, NO_PORT));
    else if (previous) assumeAt(Math.max(READY_TIMEOUT_MS, previous.ms * 3));
    else {
      // `configuredPort` reads files, which must not delay the launch.
      const isExpected = () => hasDependents() || configuredPort() !== undefined;
      at(CPU_SAMPLE_MS, () => assumeAt(isExpected() ? ASSUME_LATER_MS : ASSUME_MS));
    }
  });
  transitions.on('listening', ({ run }) => {
    current = { portCount: current.portCount + 1, ms: elapsed() };
    if (hasAllPorts) return remember(current);
    // An edit may have removed one of the ports, so the others are awaited only for a while.
    if (previous && current.portCount < previous.portCount) at(previous.ms * 1.5 + SLACK_MS, ready);
    // On a first launch, only `PORT` can tell that this is not yet the main port.
    else if (!previous && (configuredPort() ?? run.port) !== run.port)
      at(current.ms + SLACK_MS, ready);
    else ready();
  });
  transitions.on(['stopping', 'closed'], cancel);
  transitions.on('ended', ({ run, outcome }) => {
    if (run.state === 'starting') return;
    cancel();
    // An app that ends without listening is a task, so the next run is given the time to end as well.
    if (outcome.kind === 'passed' && !run.port) remember({ portCount: 0, ms: elapsed() });
  });
}

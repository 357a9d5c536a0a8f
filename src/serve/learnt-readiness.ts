import type { Profile } from '../config/profile.ts';
import type { System } from '../run/process/system.ts';
import { Store } from '../runtime/cache/store.ts';
import type { Log } from '../support/log.ts';
import { READY_TIMEOUT_MS, type Startable } from './readiness.ts';

/** An app that has never listened is assumed to be ready after this time. */
const ASSUME_MS = 2000;
/** The time is longer if other profiles depend on the app, or if `PORT` suggests that it will listen. */
const ASSUME_LATER_MS = 5000;
/** The time allowed for a port that is expected and has not opened with the others. */
const SLACK_MS = 1000;
const CPU_SAMPLE_MS = 500;
/** A tenth of one CPU in a sample. An app that uses this much is probably compiling or loading. */
const BUSY_TICKS = 5;
const LONGEST_BUSY_MS = 30_000;

export interface LearntReadinessOptions {
  readonly profile: Profile;
  readonly log: Log;
  readonly system: Pick<System, 'cpuTicks'>;
  readonly hasDependents: () => boolean;
  /** The `PORT` that the user has set for the app. */
  readonly configuredPort: () => number | undefined;
  readonly history: History;
}

/** What one launch did: how many ports it opened, and how long it took to do so or to end. */
interface Launch {
  readonly portCount: number;
  readonly ms: number;
}

/** A profile's previous launch. It outlasts a config edit, and if the app listened, the session too. */
export interface History {
  previous?: Launch;
}

/** Reads and writes, in the disk cache, how this profile's command last started. */
function storedLaunch({ cwd, name, scripts }: Profile) {
  const store = new Store('1');
  const entry = JSON.stringify(['launch', cwd, name, scripts.map(({ display }) => display)]);
  return {
    read: (): Launch | undefined => store.get<History>(entry, '')?.previous,
    write: (previous?: Launch): void => store.set(entry, '', { previous }),
  };
}

/** Decides when an app with neither `port` nor `ready` is ready, going by its previous launch. */
export function learnReadiness(lifecycle: Startable, options: LearntReadinessOptions): void {
  const { profile, log, system, hasDependents, configuredPort, history } = options;
  const { transitions } = lifecycle;
  const stored = storedLaunch(profile);
  history.previous ??= stored.read();
  let current: Launch = { portCount: 0, ms: 0 };
  let hasAllPorts = false;
  let launchedAt = 0;
  let deadline: NodeJS.Timeout | undefined;
  const elapsed = (): number => performance.now() - launchedAt;
  const cpuTime = async (): Promise<number> =>
    system.cpuTicks(lifecycle.app?.scripts?.appMembers() ?? []);

  function cancel(): void {
    clearTimeout(deadline);
    deadline = undefined;
  }

  function at(ms: number, action: () => void): void {
    cancel();
    deadline = setTimeout(action, Math.max(0, ms - elapsed()));
  }

  function remember(launch?: Launch): void {
    if (launch?.portCount) stored.write(launch);
    else if (history.previous?.portCount) stored.write(undefined);
    history.previous = launch;
  }

  function ready(): void {
    cancel();
    hasAllPorts = true;
    lifecycle.markReady();
    remember(current);
  }

  /** @param before The app's CPU time at the previous sample. */
  async function assumeOnceIdle(before?: number): Promise<void> {
    const due = deadline;
    const now = await cpuTime();
    // The app may have listened or ended while its CPU time was read.
    if (deadline !== due) return;
    const isIdle = before !== undefined && Math.abs(now - before) < BUSY_TICKS;
    if (before === undefined || (!isIdle && elapsed() < LONGEST_BUSY_MS))
      return at(elapsed() + CPU_SAMPLE_MS, () => assumeOnceIdle(now));
    remember(undefined);
    lifecycle.markReady();
  }

  function assumeAt(ms: number): void {
    at(ms - CPU_SAMPLE_MS, assumeOnceIdle);
  }

  function warn(): void {
    log.warning(
      `the app is not ready after ${READY_TIMEOUT_MS / 1000} s: it listens on no port that reloader can find. Have it listen on $PORT, or set "port".`,
    );
    lifecycle.markOverdue();
  }

  transitions.on('launched', () => {
    launchedAt = performance.now();
    current = { portCount: 0, ms: 0 };
    hasAllPorts = false;
    const { previous } = history;
    if (profile.proxy) at(READY_TIMEOUT_MS, warn);
    else if (previous) assumeAt(Math.max(READY_TIMEOUT_MS, previous.ms * 3));
    else {
      // `configuredPort` reads files, which must not delay the launch.
      const isExpected = () => hasDependents() || configuredPort() !== undefined;
      at(CPU_SAMPLE_MS, () => assumeAt(isExpected() ? ASSUME_LATER_MS : ASSUME_MS));
    }
  });
  transitions.on('listening', ({ run }) => {
    const { previous } = history;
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

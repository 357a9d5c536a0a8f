import type { Profile } from '../config/profile.ts';
import type { System } from '../run/process/system.ts';
import type { Log } from '../support/log.ts';
import { READY_TIMEOUT_MS, type Startable } from './readiness.ts';

/** How long an app that has never listened takes to count as ready. */
const ASSUME_MS = 2000;
/** Longer for one that others depend on, or whose `PORT` suggests that it will listen. */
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
  readonly system: Pick<System, 'cpuTime'>;
  readonly hasDependents: () => boolean;
  /** The `PORT` that the user has set for the app. */
  readonly configuredPort: () => number | undefined;
  readonly history: History;
}

/** What is known of a profile's previous launch. It outlasts a config edit. */
export interface History {
  previous?: Launch;
}

/** What one launch did: how many ports it opened, and how long it took to do so or to end. */
interface Launch {
  portCount: number;
  ms: number;
}

/** Decides when an app with neither `port` nor `ready` is ready, going by its previous launch. */
export function learnReadiness(lifecycle: Startable, options: LearntReadinessOptions): void {
  const { profile, log, system, hasDependents, configuredPort, history } = options;
  const { transitions } = lifecycle;
  let current: Launch = { portCount: 0, ms: 0 };
  let launchedAt = 0;
  let timer: NodeJS.Timeout | undefined;
  const elapsed = (): number => performance.now() - launchedAt;
  const cpuTime = (): number => system.cpuTime(lifecycle.app?.scripts?.appMembers() ?? []) ?? 0;

  function at(ms: number, action: () => void): void {
    clearTimeout(timer);
    timer = setTimeout(action, Math.max(0, ms - elapsed()));
  }

  function ready(): void {
    clearTimeout(timer);
    history.previous = current;
    lifecycle.markReady();
  }

  function assumeOnceIdle(): void {
    const before = cpuTime();
    at(elapsed() + CPU_SAMPLE_MS, () => {
      const isBusy = Math.abs(cpuTime() - before) >= BUSY_TICKS;
      if (isBusy && elapsed() < LONGEST_BUSY_MS) return assumeOnceIdle();
      history.previous = undefined;
      lifecycle.markReady();
    });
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
    current.portCount++;
    current.ms = elapsed();
    if (previous === current) return;
    // An edit may have removed one of the ports, so the others are awaited only for a while.
    if (previous && current.portCount < previous.portCount) at(previous.ms * 1.5 + SLACK_MS, ready);
    // On a first launch, only `PORT` can tell that this is not yet the main port.
    else if (!previous && (configuredPort() ?? run.port) !== run.port)
      at(current.ms + SLACK_MS, ready);
    else ready();
  });
  transitions.on(['stopping', 'closed'], () => clearTimeout(timer));
  transitions.on('ended', ({ run, outcome }) => {
    if (run.state === 'starting') return;
    clearTimeout(timer);
    // It is a task, so the next run is given the time to end as well.
    if (outcome.kind === 'passed' && !run.port) history.previous = { portCount: 0, ms: elapsed() };
  });
}

import { stripVTControlCharacters } from 'node:util';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import { system } from '../run/process/current-system.ts';
import type { Runner } from '../run/runner.ts';
import type { Log } from '../support/log.ts';
import { sleepUnlessAborted } from '../support/sleep.ts';
import { accepts, answers } from './loopback.ts';

export const READY_TIMEOUT_MS = 10_000;
const FASTEST_PORT_PROBE_MS = 3;
const FASTEST_URL_PROBE_MS = 20;
const SLOWEST_PROBE_MS = 500;
const FASTEST_OWNER_CHECK_MS = 100;
const MATCHED_CHARACTERS = 8192;
const AIRPLAY_PORTS = [5000, 7000];

export function reportOverdue({ supervisor }: Lifecycle, log: Log, reason: string): void {
  log.warning(`the app is not ready after ${READY_TIMEOUT_MS / 1000} s: ${reason}`);
  supervisor.markOverdue();
}

/** Warns if the port is in use and none of the profile's steps holds it. Returns the pids that do. */
async function foreignOwners(port: number, runner: Runner): Promise<number[]> {
  if (!(await accepts(port))) return [];
  const owners = await system.portOwners(port);
  if ((await Promise.all(owners.map((pid) => runner.owns(pid)))).includes(true)) return [];
  const holder = owners.length > 0 ? `pid ${owners.join(', ')}` : 'another program';
  const isAirPlay = process.platform === 'darwin' && AIRPLAY_PORTS.includes(port);
  runner.context.log.warning(
    `port ${port} is held by ${holder}, which reloader did not start. Stop it, or use another port.${isAirPlay ? ' On macOS, AirPlay Receiver takes this port.' : ''}`,
  );
  return owners;
}

/** Probes each launch of an app with `port` or `ready`, and tells the lifecycle when it is ready or overdue. */
export function followReadiness(lifecycle: Lifecycle, runner: Runner): void {
  const { transitions, profile, supervisor } = lifecycle;
  const { port = 0, ready } = profile;
  const pattern = ready?.startsWith('re:') ? new RegExp(ready.slice(3), 'm') : undefined;
  let probing = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  let printed = '';
  /** The processes, none of them ours, that held the port at the launch. */
  let foreign: number[] = [];

  function cancel(): void {
    clearTimeout(timer);
    probing.abort();
  }

  async function poll(signal: AbortSignal): Promise<void> {
    const startedAt = performance.now();
    while (!signal.aborted) {
      // On macOS the app may bind the loopback address of a port that another holds for all addresses.
      const owners = foreign.length > 0 ? await system.portOwners(port) : [];
      const isTaken = owners.length > 0 && owners.every((pid) => foreign.includes(pid));
      const isUp = !isTaken && (await (ready ? answers(ready, signal) : accepts(port)));
      if (isUp && !signal.aborted) return supervisor.markReady();
      // Each probe costs the starting app some CPU, so the pause is a share of the wait so far.
      // Finding a port's owners means a look at every process, so that is done more rarely still.
      const waited = performance.now() - startedAt;
      const fastest = ready ? FASTEST_URL_PROBE_MS : FASTEST_PORT_PROBE_MS;
      const pause = isTaken
        ? Math.max(FASTEST_OWNER_CHECK_MS, waited / 3)
        : Math.min(Math.max(fastest, waited / 50), SLOWEST_PROBE_MS);
      await sleepUnlessAborted(pause, { signal });
    }
  }

  function whyOverdue(): string {
    if (pattern) return `it has printed nothing that matches ${pattern.source}. Check "ready".`;
    if (ready) return `${ready} does not answer. Check "ready".`;
    return `nothing of it listens on port ${port}. Check "port".`;
  }

  transitions.beforeStop.push(async () => cancel());
  transitions.on(['ready', 'halted', 'closed'], cancel);
  transitions.beforeLaunch.push(async () => {
    cancel();
    probing = new AbortController();
    printed = '';
    foreign = port ? await foreignOwners(port, runner) : [];
  });
  transitions.on('launched', () => {
    if (!pattern) void poll(probing.signal);
    const { log } = runner.context;
    timer = setTimeout(() => reportOverdue(lifecycle, log, whyOverdue()), READY_TIMEOUT_MS);
  });
  transitions.on('output', ({ isApp, chunk }) => {
    if (!pattern || !isApp || probing.signal.aborted) return;
    printed = printed.slice(-MATCHED_CHARACTERS) + chunk;
    if (pattern.test(stripVTControlCharacters(printed))) supervisor.markReady();
  });
  transitions.on('ended', ({ run, outcome }) => {
    // After a clean exit the probe goes on, as the app may have left a daemon.
    if (outcome.kind !== 'passed') cancel();
    else if (run.state !== 'starting') clearTimeout(timer);
  });
}

import type { Profile } from '../config/profile.ts';
import type { LifecycleView } from '../lifecycle/transitions.ts';
import type { System } from '../run/process/system.ts';
import type { Log } from '../support/log.ts';
import { accepts } from './loopback.ts';
import { Probe } from './probe.ts';

export const READY_TIMEOUT_MS = 10_000;
const AIRPLAY_PORTS = [5000, 7000];

export interface Startable extends LifecycleView {
  markReady(): void;
  markOverdue(): void;
}

export interface ReadinessOptions {
  readonly profile: Profile;
  readonly log: Log;
  readonly system: Pick<System, 'portOwners'>;
  readonly runner: { owns(pid: number): Promise<boolean> };
}

/** Probes each launch of an app with `port` or `ready`, and tells the lifecycle when it is ready or overdue. */
export function followReadiness(
  lifecycle: Startable,
  { profile, log, system, runner }: ReadinessOptions,
): void {
  const { transitions } = lifecycle;
  const { port } = profile;
  let probe: Probe | undefined;
  let timer: NodeJS.Timeout | undefined;
  /** The processes, none of them ours, that held the port at the launch. */
  let foreign: number[] = [];
  const cancel = async (): Promise<void> => {
    clearTimeout(timer);
    probe?.cancel();
  };

  transitions.beforeStop.push(cancel);
  transitions.on(['ready', 'halted', 'closed'], cancel);
  transitions.beforeLaunch.push(async () => {
    void cancel();
    probe = new Probe(profile, () => lifecycle.markReady());
    foreign = [];
    if (!port || !(await accepts(port))) return;
    const owners = await system.portOwners(port);
    if ((await Promise.all(owners.map((pid) => runner.owns(pid)))).includes(true)) return;
    foreign = owners;
    const holder = owners.length > 0 ? `pid ${owners.join(', ')}` : 'another program';
    const isAirPlay = process.platform === 'darwin' && AIRPLAY_PORTS.includes(port);
    log.warning(
      `port ${port} is held by ${holder}, which reloader did not start. Stop it, or use another port.${isAirPlay ? ' On macOS, AirPlay Receiver takes this port.' : ''}`,
    );
  });
  transitions.on('launched', () => {
    void probe?.poll(async () => {
      // On macOS the app may bind the loopback address of a port that another holds for all addresses.
      const owners = port && foreign.length > 0 ? await system.portOwners(port) : [];
      return owners.length > 0 && owners.every((pid) => foreign.includes(pid));
    });
    timer = setTimeout(() => {
      log.warning(
        `the app is not ready after ${READY_TIMEOUT_MS / 1000} s: ${probe?.awaited}. Check "${profile.ready ? 'ready' : 'port'}".`,
      );
      lifecycle.markOverdue();
    }, READY_TIMEOUT_MS);
  });
  transitions.on('output', ({ isApp, chunk }) => isApp && probe?.read(chunk));
  transitions.on('ended', ({ run, outcome }) => {
    // After a clean exit the probe goes on, as the app may have left a daemon.
    if (outcome.kind !== 'passed') void cancel();
    else if (run.state !== 'starting') clearTimeout(timer);
  });
}

import type { Profile } from '../config/profile.ts';
import type { LifecycleView } from '../lifecycle/transitions.ts';
import type { System } from '../run/process/system.ts';
import type { Log } from '../support/log.ts';
import { accepts } from './loopback.ts';
import { Probe } from './probe.ts';

export const READY_TIMEOUT_MS = 10_000;

export interface Startable extends LifecycleView {
  markReady(): void;
  markOverdue(): void;
}

export interface ReadinessOptions {
  readonly profile: Profile;
  readonly log: Log;
  readonly system: Pick<System, 'portOwner'>;
  readonly runner: { owns(pid: number): boolean };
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
  /** The process, not one of ours, that held the port at the launch. */
  let foreignPid: number | undefined;
  const cancel = async (): Promise<void> => {
    clearTimeout(timer);
    probe?.cancel();
  };

  transitions.beforeStop.push(cancel);
  transitions.on(['ready', 'halted', 'closed'], cancel);
  transitions.beforeLaunch.push(async () => {
    void cancel();
    probe = new Probe(profile, () => lifecycle.markReady());
    foreignPid = undefined;
    if (!port || !(await accepts(port))) return;
    const pid = system.portOwner(port);
    if (pid !== undefined && runner.owns(pid)) return;
    foreignPid = pid;
    log.warning(
      `port ${port} is held by ${pid ? `pid ${pid}` : 'another program'}, which reloader did not start. Stop it, or use another port.`,
    );
  });
  transitions.on('launched', () => {
    void probe?.poll(() => foreignPid !== undefined && system.portOwner(port ?? 0) === foreignPid);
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

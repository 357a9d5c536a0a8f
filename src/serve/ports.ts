import { setTimeout as sleep } from 'node:timers/promises';
import type { Profile } from '../config/profile.ts';
import type { System } from '../run/os/system.ts';
import type { LifecycleView } from '../run/transitions.ts';
import { accepts } from './loopback.ts';

const FASTEST_POLL_MS = 10;
const SLOWEST_POLL_MS = 500;
/** Without a proxy, which needs the port, an app that has not listened by now is left alone. */
const POLL_FOR_MS = 120_000;
/** Ports that open later than this after the first are not part of the app's start. */
const FURTHER_PORTS_MS = 5000;
const INSPECTOR_PORT = 9229;

export interface PortOptions {
  readonly profile: Profile;
  readonly system: Pick<System, 'listeningPorts'>;
  /** The `PORT` that the app is given, if there is a proxy. */
  readonly offeredPort: () => number | undefined;
}

/** Learns where each launch of the app listens: from inside for Node, otherwise from its sockets. */
export function learnPorts(
  lifecycle: LifecycleView & { listening(port: number): void },
  { profile, system, offeredPort }: PortOptions,
): void {
  const { transitions } = lifecycle;
  const isNode = profile.scripts.at(-1)?.command.kind === 'node';
  let ports: number[] = [];
  let firstAt = 0;
  /** `PORT`, if nothing held it before the launch. Connecting to it works on every system. */
  let candidate: number | undefined;
  let polling = new AbortController();

  function found(port: number): void {
    if (ports.length === 0) firstAt = Date.now();
    if (Date.now() - firstAt > FURTHER_PORTS_MS) return;
    ports.push(port);
    // Debuggers, metrics and helpers tend to have higher numbers than the app itself.
    lifecycle.listening(ports.find((each) => each === offeredPort()) ?? Math.min(...ports));
  }

  async function poll(signal: AbortSignal): Promise<void> {
    const startedAt = performance.now();
    // A Node app reports its own ports, so this is only for the other programs that it starts.
    let pause = isNode ? SLOWEST_POLL_MS : FASTEST_POLL_MS;
    while (await sleep(pause, true, { signal, ref: false }).catch(() => false)) {
      const before = performance.now();
      const pids = lifecycle.app?.scripts?.appMembers() ?? [];
      const open = system.listeningPorts(pids).filter((port) => port !== INSPECTOR_PORT);
      const cost = performance.now() - before;
      if (candidate && open.length === 0 && (await accepts(candidate))) open.push(candidate);
      if (signal.aborted) return;
      for (const port of open) if (!ports.includes(port)) found(port);
      const isOver =
        ports.length > 0
          ? Date.now() - firstAt > FURTHER_PORTS_MS
          : !profile.proxy && before - startedAt > POLL_FOR_MS;
      if (isOver) return;
      // Each look takes CPU from the starting app, so the pause grows with its cost and the wait.
      const isUrgent = !isNode && (ports.length === 0 || lifecycle.app?.state === 'starting');
      const share = Math.max(FASTEST_POLL_MS, cost * 4, (before - startedAt) / 30);
      pause = isUrgent ? Math.min(share, SLOWEST_POLL_MS) : SLOWEST_POLL_MS;
    }
  }

  transitions.beforeLaunch.push(async () => {
    polling.abort();
    ports = [];
    const port = offeredPort();
    candidate = !isNode && port && !(await accepts(port)) ? port : undefined;
  });
  transitions.on('launched', () => {
    polling = new AbortController();
    void poll(polling.signal);
  });
  transitions.on('message', ({ message }) => {
    if (message.type !== 'listening') return;
    polling.abort();
    found(message.port);
  });
  transitions.on(['stopping', 'closed'], () => polling.abort());
  transitions.on(['ended', 'overdue'], ({ run }) => {
    if (run.outcome && run.state !== 'starting') polling.abort();
  });
}

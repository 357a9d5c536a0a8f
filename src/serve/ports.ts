import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { Run } from '../lifecycle/run.ts';
import { system } from '../run/process/current-system.ts';
import { attempt } from '../support/attempt.ts';
import type { Log } from '../support/log.ts';
import { sleepUnlessAborted } from '../support/sleep.ts';
import { debuggerPorts } from './debuggers.ts';
import { accepts } from './loopback.ts';

const FAST_POLL_MS = 10;
const SLOW_POLL_MS = 500;
/** Without a proxy, which needs the port, an app that has not listened by now is left alone. */
const POLL_FOR_MS = 120_000;
/** Where `lsof` finds the ports, an app that is taken to be ready is asked only for this long. */
const LSOF_FOR_MS = 30_000;
/** Ports that open later than this after the first are not part of the app's start. */
const FURTHER_PORTS_MS = 5000;

interface PortOptions {
  readonly log: Log;
  /** Called before each launch. Returns the app's `PORT`, if there is a proxy. */
  readonly offerPort: () => number | undefined;
  /** The `PORT` that the user has set. This reads files, so it is called only when needed. */
  readonly configuredPort: () => number | undefined;
}

/** A run whose `scripts` have ended is still `starting` if a background step may be the server. */
const isOver = ({ outcome, state }: Run): boolean => outcome !== undefined && state !== 'starting';

/** Learns where each launch of the app listens: from inside for Node, otherwise from its sockets. */
export function learnPorts(lifecycle: Lifecycle, options: PortOptions): void {
  const { log, offerPort, configuredPort } = options;
  const { transitions, supervisor, profile } = lifecycle;
  const isNode = profile.scripts.at(-1)?.command.kind === 'node';
  let ports: number[] = [];
  let firstAt = 0;
  let offered: number | undefined;
  /** The offered `PORT`, if it was free before the launch. It is probed, which works on every system. */
  let candidate: number | undefined;
  let polling = new AbortController();

  /**
   * macOS lets the app bind all addresses on the port whose loopback address the proxy holds. No
   * local request could reach it, so its run fails, as it does on Linux with EADDRINUSE.
   */
  function failOnClash(): void {
    polling.abort();
    log.failure(
      `the app listens on port ${profile.proxy}, which is the proxy's, so it is ended. Have it listen on $PORT, or pick another "proxy" port.`,
    );
    const pid = lifecycle.app?.scripts?.pids.at(-1);
    if (pid) attempt(() => process.kill(pid, 'SIGKILL'));
  }

  function found(port: number): void {
    if (port === profile.proxy) {
      failOnClash();
      return;
    }
    if (ports.length === 0) firstAt = Date.now();
    const preferred = offered ?? (ports.length > 0 ? configuredPort() : undefined);
    if (Date.now() - firstAt > FURTHER_PORTS_MS && port !== preferred) return;
    ports.push(port);
    // Metrics and helpers tend to have higher numbers than the app itself.
    supervisor.markListening(ports.find((each) => each === preferred) ?? Math.min(...ports));
  }

  async function appPorts(): Promise<number[]> {
    const ids = lifecycle.app?.scripts?.appMembers() ?? [];
    const listeners = await system.listeners(ids);
    if (listeners.length === 0) return [];
    const command = profile.scripts.at(-1)?.display ?? '';
    const debugging = debuggerPorts(await system.commandLines(ids), listeners, command);
    const open = [...new Set(listeners.map(({ port }) => port))];
    return open.filter((port) => port === offered || !debugging.has(port)).sort((a, b) => a - b);
  }

  /** An idle reloader starts no programs, so `lsof` runs only while a port is still expected. */
  function isWorthAsking(waited: number): boolean {
    if (!system.startsPrograms || lifecycle.app?.state === 'starting') return true;
    return !isNode && ports.length === 0 && waited < LSOF_FOR_MS;
  }

  async function poll(signal: AbortSignal): Promise<void> {
    const startedAt = performance.now();
    // A Node app reports its own ports, so this is only for the other programs that it starts.
    let pause = isNode ? SLOW_POLL_MS : FAST_POLL_MS;
    while (await sleepUnlessAborted(pause, { signal, ref: false })) {
      // Node runs timers before it reports exits. One more turn shows if the app has ended.
      await nextTurn();
      if (signal.aborted) return;
      const before = performance.now();
      const waited = before - startedAt;
      const open = isWorthAsking(waited) ? await appPorts() : [];
      const cost = performance.now() - before;
      if (candidate && open.length === 0 && (await accepts(candidate))) open.push(candidate);
      if (signal.aborted) return;
      for (const port of open) if (!ports.includes(port)) found(port);
      const isDone =
        ports.length > 0
          ? Date.now() - firstAt > FURTHER_PORTS_MS
          : !profile.proxy && waited > POLL_FOR_MS;
      if (isDone) return;
      // Each look takes CPU from the starting app, so the pause grows with its cost and the wait.
      // `lsof` is slow as it is, and a long pause on top of it would delay readiness.
      const isAwaited = lifecycle.app?.state === 'starting';
      pause =
        isAwaited && !isNode
          ? Math.max(FAST_POLL_MS, cost * (system.startsPrograms ? 1 : 4), waited / 30)
          : Math.max(SLOW_POLL_MS, waited / 4);
      if (isAwaited && (!system.startsPrograms || waited < LSOF_FOR_MS))
        pause = Math.min(pause, SLOW_POLL_MS);
    }
  }

  transitions.beforeLaunch.push(async () => {
    polling.abort();
    ports = [];
    offered = offerPort();
    candidate = !isNode && offered && !(await accepts(offered)) ? offered : undefined;
  });
  transitions.on('launched', () => {
    polling = new AbortController();
    void poll(polling.signal);
  });
  transitions.on('message', ({ run, message }) => {
    if (message.type !== 'listening' || isOver(run)) return;
    // Polling may have been quicker than the first message, and a port must not count twice.
    const isKnown = !polling.signal.aborted && ports.includes(message.port);
    polling.abort();
    if (!isKnown) found(message.port);
  });
  transitions.on(['stopping', 'closed'], () => polling.abort());
  transitions.on(['ended', 'overdue'], ({ run }) => isOver(run) && polling.abort());
}

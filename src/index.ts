import { EventEmitter } from 'node:events';
import { resolve } from 'node:path';
import { resolvePlan } from './config/resolve/resolve.ts';
import { nothingToRun } from './config/resolve/select.ts';
import type { Config } from './config/schema/schema.ts';
import { splitTables } from './config/schema/tables.ts';
import { Engine } from './engine/engine.ts';
import type { ProfileStatus, Status } from './engine/status.ts';
import type { EventType, ReloaderEvent } from './events.ts';
import type { Report } from './support/log.ts';
import { preloadFlags } from './warm/preloads.ts';

export type { Config, ProfileStatus, ReloaderEvent, Status };

export interface StartOptions {
  /** What the config's `cwd` is relative to. The process's own by default. */
  readonly cwd?: string;
}

export interface Reloader {
  on<Type extends EventType>(type: Type, listener: (event: ReloaderEvent<Type>) => void): Reloader;
  off<Type extends EventType>(type: Type, listener: (event: ReloaderEvent<Type>) => void): Reloader;
  /** Restarts one profile, or all. Resolves when the new runs have launched. */
  restart(profile?: string): Promise<void>;
  /**
   * Resolves once every save made before the call has been acted on, and the app is ready or the
   * task has ended. A failed run resolves too, with `ok` false.
   */
  wait(profile?: string, options?: { readonly signal?: AbortSignal }): Promise<Status>;
  /** Where one profile, or each, stands right now. */
  status(profile?: string): Status;
  /** Resolves when every process is gone. Calling it again is harmless. */
  close(): Promise<void>;
}

const LABEL = 'the config';

/** Runs a config that has the shape of `reloader.toml`. Rejects if the config is bad. */
export async function start(config: Config, options: StartOptions = {}): Promise<Reloader> {
  const host = {
    cwd: resolve(options.cwd ?? '.'),
    env: { ...process.env },
    typescriptFlags: preloadFlags(true),
  };
  const tables = splitTables(config, LABEL);
  const plan = resolvePlan(tables, {}, host);
  if (plan.profiles.length === 0) throw nothingToRun(tables.profiles, LABEL);

  const events = new EventEmitter().setMaxListeners(0);
  // Events are held back until the caller has had a turn to add its listeners.
  const early: ReloaderEvent[] = [];
  let deliver = (event: ReloaderEvent): unknown => early.push(event);
  const emit = (report: Report): void => {
    if (report.type !== 'note') deliver({ ...report, time: Date.now() });
  };
  const engine: Engine = new Engine({
    plan: { ...plan, files: [] },
    env: host.env,
    streams: {
      stdout: process.stdout,
      stderr: process.stderr,
      stdin: 'pipe',
      relaysStdout: false,
      hasColor: false,
      prefix: ({ name }) => `[${name}] `,
    },
    emit,
    once: false,
    finished: () => void engine.close(),
  });
  if (plan.settings.log_file)
    emit({ type: 'warning', message: '"log_file" has no effect here. Log the events yourself.' });
  try {
    await engine.open();
  } catch (error) {
    await engine.close();
    throw error;
  }
  setImmediate(() => {
    // Listeners run in a tick of their own, so one that throws cannot unwind the supervisor.
    deliver = (event) => process.nextTick(() => events.emit(event.type, event));
    early.splice(0).forEach(deliver);
  });
  // The events of a call reach the listeners before its promise settles.
  const settled = <Result>(work: Promise<Result>): Promise<Result> =>
    work.finally(() => new Promise(setImmediate));
  const reloader: Reloader = {
    on(type, listener) {
      events.on(type, listener);
      return reloader;
    },
    off(type, listener) {
      events.off(type, listener);
      return reloader;
    },
    restart: (profile) => settled(engine.restart(profile)),
    wait: (profile, { signal } = {}) => settled(engine.wait(profile, signal)),
    status: (profile) => engine.status(profile),
    close: () => settled(engine.close()),
  };
  return reloader;
}

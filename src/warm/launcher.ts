import type { ChildProcess } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { NodeCommand, Profile } from '../config/profile.ts';
import { type NodeLauncher, type SpawnOptions, spawned } from '../run/process/spawn.ts';
import { pruneCache } from '../runtime/cache/prune.ts';
import type { AppMessage, Message } from '../runtime/protocol.ts';
import type { Log } from '../support/log.ts';
import { LoadRecord } from './load-record.ts';
import { applyEnvFiles, coldStartReason, hasFlag, hasPreloads } from './node-flags.ts';
import { type NodeLaunch, spawnTraced, spawnUntraced } from './node-process.ts';
import { StandbyPool } from './standby-pool.ts';

/** An app that sends without pause must not hold up a flush. */
const MOST_FLUSH_TURNS = 20;
/** A request that was waiting for the app gets the CPU before the next standby does. */
const FIRST_REQUEST_MS = 25;

export interface LauncherOptions {
  readonly warm: Profile['warm'];
  readonly log: Log;
  readonly traceScope?: NodeLaunch['traceScope'];
  /** The app that was launched at `since` depends on these files. Without `didExist` they may be missing. */
  readonly loaded: (files: readonly string[], since: number, didExist: boolean) => void;
  /** Hears all that an app sends. `isLatest` is false once another has been launched. */
  readonly onMessage?: (message: AppMessage, isLatest: boolean) => void;
}

/** Whether Node would find the program. TypeScript's extensions are left to the loader. */
function exists({ entry, typescript }: NodeCommand, cwd: string): boolean {
  const path = resolve(cwd, entry);
  if (existsSync(path) || (typescript && !/\.([cm]?ts|[jt]sx)$/.test(path))) return true;
  try {
    return Boolean(createRequire(import.meta.url).resolve(path));
  } catch {
    return false;
  }
}

/** Starts JS and TS files, in a standby that has done the work which each start repeats. */
export class Launcher implements NodeLauncher {
  private readonly pool: StandbyPool;
  /** What the last run that came up loaded, and what later ones have added. */
  private record = new LoadRecord();
  /** The latest launch, if the next is to be warm. */
  private latest?: NodeLaunch;
  private launches = 0;
  private received = 0;
  private readonly explained = new Set<string>();
  private isClosed = false;

  constructor(private readonly options: LauncherOptions) {
    this.pool = new StandbyPool(options.log);
  }

  async launch(command: NodeCommand, options: SpawnOptions, isApp: boolean): Promise<ChildProcess> {
    if (!exists(command, options.cwd))
      throw Object.assign(new Error('no such file'), { code: 'ENOENT', path: command.entry });
    if (!isApp) return spawned(spawnUntraced(command, options));
    const flags = applyEnvFiles(command.nodeArgs, options.env, options.cwd);
    const launch = { command, flags, options, traceScope: this.options.traceScope };
    const listener = this.listenerFor(launch);
    listener({ type: 'needs', files: flags.envFiles });
    this.latest = undefined;
    const canBeWarm = this.canBeWarm(launch);
    // The permission model would refuse to read our preload.
    if (!command.typescript && hasFlag(flags, /^--(experimental-)?permission/))
      return spawned(spawnUntraced(command, options));
    const promoted = canBeWarm ? await this.promote(launch, listener) : undefined;
    const child = promoted ?? (await spawned(spawnTraced(launch, 'app', listener)));
    if (canBeWarm && !this.isClosed) this.latest = launch;
    // A run that was stopped is followed by another at once, which a standby would only slow.
    child.once(
      'exit',
      (code) => code !== null && void this.flush().then(() => this.finish(launch)),
    );
    return child;
  }

  private explainOnce(message: string): void {
    if (!this.explained.has(message)) this.options.log.info(message);
    this.explained.add(message);
  }

  private canBeWarm({ flags, options }: NodeLaunch): boolean {
    if (!this.options.warm) return false;
    // The standby could not wait in the background of a terminal that the app reads.
    const lasting =
      options.stdio[0] === 'inherit' ? 'the app is "interactive"' : coldStartReason(flags);
    if (lasting) this.explainOnce(`restarts are not warm, because ${lasting}`);
    const reason = lasting ?? (flags.lacksEnvFile ? 'an env file is missing' : undefined);
    if (reason) this.options.log.debug(`cold start: ${reason}`);
    return reason === undefined;
  }

  private async promote(
    launch: NodeLaunch,
    listener: (message: Message) => void,
  ): Promise<ChildProcess | undefined> {
    const { standby, coldReason } = await this.pool.take(launch);
    this.options.log.debug(coldReason ? `cold start: ${coldReason}` : 'warm start');
    if (!standby) return undefined;
    standby.listener = listener;
    // Deferred so that the `start` event and the kill guard are set up before the app runs.
    setImmediate(() => {
      standby.go(launch);
      if (this.pool.expectsQuickSave) this.pool.prepareSpare(this.record);
    });
    return standby.process;
  }

  private listenerFor(launch: NodeLaunch): (message: Message) => void {
    const id = ++this.launches;
    const since = Date.now();
    const own = new LoadRecord();
    return (message) => {
      this.received++;
      switch (message.type) {
        case 'prepared':
        case 'checked':
        case 'side-effect':
          return;
        case 'loaded':
          own.add(message.loaded);
          if (this.record !== own) this.record.add(message.loaded);
          else if (this.latest === launch) this.pool.prepare(launch, message.loaded);
          break;
        case 'uses':
        case 'needs':
          this.options.loaded(message.files, since, message.type === 'uses');
          break;
        case 'listening':
          // The last run's record will do until this one is up.
          if (id > 1) setTimeout(() => this.prepare(launch), FIRST_REQUEST_MS).unref();
          break;
        case 'warning':
          this.options.log.warning(message.text);
          break;
        case 'up':
          if (id !== this.launches) break;
          // A run that crashed early shows too little, so only one that came up replaces the record.
          this.record = own;
          this.finish(launch);
          if (id === 1) void pruneCache();
      }
      this.options.onMessage?.(message, id === this.launches);
    };
  }

  private prepare(launch: NodeLaunch): void {
    if (this.latest === launch) this.pool.prepare(launch, this.record.loaded);
  }

  /** The run has shown what it loads, so the standby can do all of its work. */
  private finish(launch: NodeLaunch): void {
    if (this.latest !== launch) return;
    const wantsPackages = this.options.warm === 'dependencies';
    const isRefused = wantsPackages && hasPreloads(launch.flags);
    if (isRefused)
      this.explainOnce('packages are not loaded ahead of a run, because a preload must come first');
    this.pool.finish(launch, this.record.loaded, wantsPackages && !isRefused);
  }

  /** A watched file has changed, so a run is coming. */
  changing(isNewFile: boolean): void {
    if (this.latest) this.pool.expectRun(this.latest, this.record, isNewFile);
  }

  /** The old app is about to be stopped, which leaves the standby time for most of its checks. */
  stopping(): void {
    this.pool.stopping(this.record);
  }

  /** Resolves when all that apps have sent so far has been delivered. */
  async flush(): Promise<void> {
    // The first turn may begin after the event loop has polled.
    await nextTurn();
    for (let turns = 0, seen = -1; seen !== this.received && turns < MOST_FLUSH_TURNS; turns++) {
      seen = this.received;
      await nextTurn();
    }
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.latest = undefined;
    return this.pool.clear();
  }
}

import type { ChildProcess } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { NodeCommand, Profile } from '../config/profile.ts';
import { type NodeLauncher, type SpawnOptions, spawned } from '../run/process/spawn.ts';
import { pruneCache } from '../runtime/cache/prune.ts';
import {
  type AppMessage,
  type LoadedModules,
  type Message,
  variableLabel,
} from '../runtime/protocol.ts';
import { attempt } from '../support/attempt.ts';
import type { Log } from '../support/log.ts';
import { LoadRecord } from './load-record.ts';
import { applyEnvFiles, coldStartReason, hasFlag, hasPreloads } from './node-flags.ts';
import { type NodeLaunch, spawnTraced, spawnUntraced } from './node-process.ts';
import { PackageVerdicts } from './package-verdicts.ts';
import { StandbyPool } from './standby-pool.ts';

/** An app that sends without pause must not hold up a flush. */
const MOST_FLUSH_TURNS = 20;
/** A request that was waiting for the app gets the CPU before the next standby does. */
const FIRST_REQUEST_MS = 25;
/** An app that starts more slowly than this has the CPU to itself until it is ready. */
const QUICK_START_MS = 1000;

interface LauncherOptions {
  readonly warm: Profile['warm'];
  readonly log: Log;
  readonly traceScope?: NodeLaunch['traceScope'];
  /** Called with each message of an app. `isLatest` is false once another has been launched. */
  readonly onMessage?: (message: AppMessage, isLatest: boolean) => void;
  /** Asks for a new run, because the latest is not what a cold start would have been. */
  readonly restart: () => void;
}

/** One launch of the app, and what it has shown so far. */
interface AppLaunch {
  readonly launch: NodeLaunch;
  readonly launchedAt: number;
  readonly record: LoadRecord;
  /** The variables that packages read ahead of this run. */
  readVariables?: ReadonlySet<string>;
  /** Set once it has a process, if the next start is to be warm. */
  wantsStandby?: boolean;
  hasHooks?: boolean;
  isIdle?: boolean;
  isReady?: boolean;
}

/** Whether Node would find the program. TypeScript's extensions are left to the loader. */
function exists({ entry, typescript }: NodeCommand, cwd: string): boolean {
  const path = resolve(cwd, entry);
  if (existsSync(path) || (typescript && !/\.([cm]?ts|[jt]sx)$/.test(path))) return true;
  return attempt(() => createRequire(import.meta.url).resolve(path)) !== undefined;
}

/** Starts JS and TS files, in a standby that has done the work which each start repeats. */
export class Launcher implements NodeLauncher {
  private readonly pool: StandbyPool;
  private readonly verdicts: PackageVerdicts;
  /** What the last run that came up loaded, and what later ones have added. */
  private record = new LoadRecord();
  private latest?: AppLaunch;
  private startsQuickly = true;
  /** Whether the app has no port or health check. Its standby then waits only until it is idle. */
  private isReadinessAssumed = false;
  private pruning?: Promise<void>;
  private received = 0;
  private readonly explained = new Set<string>();

  constructor(private readonly options: LauncherOptions) {
    this.verdicts = new PackageVerdicts(options.log);
    this.pool = new StandbyPool(options.log, this.verdicts);
  }

  async launch(command: NodeCommand, options: SpawnOptions, isApp: boolean): Promise<ChildProcess> {
    if (!exists(command, options.cwd))
      throw Object.assign(new Error('no such file'), { code: 'ENOENT', path: command.entry });
    if (!isApp) return spawned(spawnUntraced(command, options));
    const flags = applyEnvFiles(command.nodeArgs, options.env, options.cwd);
    const launch = { command, flags, options, traceScope: this.options.traceScope };
    const start: AppLaunch = { launch, launchedAt: Date.now(), record: new LoadRecord() };
    const listener = (message: Message): void => this.receive(start, message as AppMessage);
    this.latest = start;
    listener({ type: 'needs', files: flags.envFiles });
    const { received } = this;
    const canBeWarm = this.canBeWarm(launch);
    // The permission model would refuse to read our preload.
    if (!command.typescript && hasFlag(flags, /^--(experimental-)?permission/))
      return spawned(spawnUntraced(command, options));
    const promoted = canBeWarm ? await this.promote(start, listener) : undefined;
    const child = promoted ?? (await spawned(spawnTraced(launch, 'app', listener)));
    start.wantsStandby = canBeWarm;
    // A run that was stopped is followed by another at once, which a standby would only slow.
    child.once('exit', async (code) => {
      if (code === null) return;
      await this.flush();
      // If Node ended before it could report anything, a standby would only repeat its error.
      if (this.received === received) start.wantsStandby = false;
      // A run that crashed early shows too little to replace the record.
      this.finish(start, code === 0);
    });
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
    start: AppLaunch,
    listener: (message: Message) => void,
  ): Promise<ChildProcess | undefined> {
    const { launch } = start;
    const { standby, coldReason } = await this.pool.take(launch);
    this.options.log.debug(coldReason ? `cold start: ${coldReason}` : 'warm start');
    if (!standby) return undefined;
    standby.listener = listener;
    start.readVariables = standby.readVariables;
    // This is deferred, so that the `start` event and the kill guard are set up before the app runs.
    setImmediate(() => {
      standby.go(launch);
      if (this.startsQuickly) this.pool.prepareSpare(this.record);
    });
    return standby.process;
  }

  private receive(start: AppLaunch, message: AppMessage): void {
    const { log, onMessage } = this.options;
    this.received++;
    switch (message.type) {
      case 'loaded':
        start.record.add(message.loaded);
        if (this.record !== start.record) this.record.add(message.loaded);
        else this.prepare(start, message.loaded);
        break;
      case 'variables':
        this.noteVariables(start, message.names);
        break;
      case 'hooked':
        log.debug(
          "the app changes Node's module loader, so what it loads from then on is not prepared",
        );
        start.hasHooks = true;
        break;
      case 'warning':
        log.warning(message.text);
        break;
      case 'up':
        start.isIdle = true;
        if (start.isReady || this.isReadinessAssumed) this.finish(start, true);
    }
    onMessage?.(message, start === this.latest);
  }

  /** An edit can make the app set a variable that a package has already read in this run. */
  private noteVariables(start: AppLaunch, names: readonly string[]): void {
    this.verdicts.addVariables(names);
    const name = names.find((each) => start.readVariables?.has(each));
    if (!name || start !== this.latest) return;
    this.options.log.info(
      `a package read ${variableLabel(name)} before the app set it, so the app runs again`,
    );
    start.readVariables = undefined;
    start.wantsStandby = false;
    void this.pool.clear();
    this.options.restart();
  }

  /** The app is ready, or is taken to be, so the next standby no longer takes the CPU from its start. */
  ready(isAssumed: boolean): void {
    const start = this.latest;
    if (!start) return;
    start.isReady = true;
    this.isReadinessAssumed = isAssumed;
    this.startsQuickly = isAssumed || Date.now() - start.launchedAt < QUICK_START_MS;
    setTimeout(() => {
      if (start.isIdle) this.finish(start, true);
      // The earlier record will do until this run has reported what it loads.
      else this.prepare(start, this.record.loaded);
    }, FIRST_REQUEST_MS).unref();
  }

  private prepare(start: AppLaunch, loaded: LoadedModules): void {
    if (start === this.latest && start.wantsStandby) this.pool.prepare(start.launch, loaded);
  }

  /** Has the standby do all of its work. With `isComplete`, the run has shown all that the app loads. */
  private finish(start: AppLaunch, isComplete: boolean): void {
    if (start !== this.latest) return;
    if (isComplete) this.record = start.record;
    this.pruning ??= pruneCache();
    if (!start.wantsStandby) return;
    const wantsPackages = this.options.warm === 'dependencies';
    const first = hasPreloads(start.launch.flags) ? 'a preload' : start.hasHooks && 'a loader hook';
    if (wantsPackages && first)
      this.explainOnce(`packages are not loaded ahead of a run, because ${first} must come first`);
    this.pool.finish(start.launch, this.record.loaded, wantsPackages && !first);
  }

  /** A watched file has changed, so a run is coming. */
  changing(isNewFile: boolean): void {
    if (this.latest?.wantsStandby) this.pool.expectRun(this.latest.launch, this.record, isNewFile);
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
    this.latest = undefined;
    return this.pool.clear();
  }
}

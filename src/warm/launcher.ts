import type { ChildProcess } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { NodeCommand } from '../config/profile.ts';
import { type NodeLauncher, type SpawnOptions, spawned } from '../run/spawn.ts';
import type { Message } from '../runtime/protocol.ts';
import type { Log } from '../support/log.ts';
import { LoadRecord } from './load-record.ts';
import { spawnNode } from './node-process.ts';
import { Standby } from './standby.ts';

/** Lets the events of one save arrive together. */
const REFRESH_DELAY_MS = 3;

/** Options that run other code before the app, or watch the process from its start. */
const EARLY_OPTIONS =
  /(^|\s)(-r|--(require|import|(experimental-)?loader|inspect|env-file|(cpu|heap)-prof|preserve-symlinks))/;

export interface LauncherOptions {
  readonly warm: boolean;
  /** Whether `appReady` will be called. If not, the app's going idle counts as ready. */
  readonly awaitsReady: boolean;
  readonly log: Log;
  /** The app that was launched at `since` depends on these files. Without `didExist` they may be missing. */
  readonly loaded: (files: readonly string[], since: number, didExist: boolean) => void;
}

function obstacle(
  { nodeArgs }: NodeCommand,
  { env, detached, stdio }: SpawnOptions,
): string | undefined {
  if (nodeArgs.length > 0) return `Node has the flag ${nodeArgs[0]}`;
  if (EARLY_OPTIONS.test(env.NODE_OPTIONS ?? '')) return 'NODE_OPTIONS runs code before the app';
  if (env.NODE_V8_COVERAGE) return 'coverage is being collected';
  return detached && stdio[0] !== 'inherit'
    ? undefined
    : 'the app is not in a process group of its own';
}

/** Starts JS and TS files, and keeps one standby that has done the work which each start repeats. */
export class Launcher implements NodeLauncher {
  private record = new LoadRecord();
  private standby?: Standby;
  /** How the app was last launched, while it is yet to get a standby. */
  private due?: { readonly command: NodeCommand; readonly options: SpawnOptions };
  /** Who hears each run's messages. A standby has nobody until it runs. */
  private readonly runs = new WeakMap<ChildProcess, (message: Message) => void>();
  private readonly discarding = new Set<Promise<void>>();
  private refreshTimer?: NodeJS.Timeout;
  private hasNewFiles = false;
  private isUp = false;
  private isReady = false;
  private isWarm: boolean;

  constructor(private readonly options: LauncherOptions) {
    this.isWarm = options.warm;
  }

  async launch(command: NodeCommand, options: SpawnOptions, isApp: boolean): Promise<ChildProcess> {
    if (!existsSync(resolve(options.cwd, command.entry))) {
      throw Object.assign(new Error('no such file'), { code: 'ENOENT', path: command.entry });
    }
    if (!isApp) return spawned(spawnNode(command, options));
    const since = Date.now();
    const child =
      (await this.promote(command, options)) ?? (await spawned(this.spawnCold(command, options)));
    const due = { command, options };
    this.due = due;
    this.runs.set(child, this.listenerFor(since, due));
    // A run that was stopped is followed by another at once, which a standby would only slow.
    child.once(
      'exit',
      (code) => code !== null && setImmediate(() => this.due === due && this.prepare()),
    );
    return child;
  }

  private spawnCold(command: NodeCommand, options: SpawnOptions): ChildProcess {
    const child = spawnNode(command, options, {
      role: 'app',
      listener: (message) => this.runs.get(child)?.(message),
    });
    return child;
  }

  private listenerFor(since: number, due: Launcher['due']): (message: Message) => void {
    const own = new LoadRecord();
    return (message) => {
      if (message.type === 'loaded') {
        const { requirements, imports } = message.loaded;
        own.add(message.loaded);
        if (this.record !== own) this.record.add(message.loaded);
        this.options.loaded([...requirements.map(([, , file]) => file), ...imports], since, true);
      } else if (message.type === 'needs') this.options.loaded(message.files, since, false);
      else if (message.type === 'up' && this.due === due) {
        // A run that crashed early shows too little, so only one that came up replaces the record.
        this.record = own;
        this.isUp = true;
        if (this.isReady) this.prepare();
      }
    };
  }

  private async promote(
    command: NodeCommand,
    options: SpawnOptions,
  ): Promise<ChildProcess | undefined> {
    const { standby, hasNewFiles, isWarm } = this;
    this.standby = undefined;
    this.due = undefined;
    this.hasNewFiles = false;
    this.isUp = false;
    this.isReady = !this.options.awaitsReady;
    if (!isWarm) return undefined;
    const doubt = standby
      ? await standby.check(options, hasNewFiles)
      : (obstacle(command, options) ?? 'there is no standby yet');
    this.options.log.debug(doubt ? `cold start: ${doubt}` : 'warm start');
    if (!standby) return undefined;
    if (doubt) {
      this.discard(standby);
      return undefined;
    }
    // By then the start is reported and the process is guarded.
    setImmediate(() => standby.go(options));
    return standby.process;
  }

  private prepare(): void {
    const { due } = this;
    if (!due || !this.isWarm || this.standby || obstacle(due.command, due.options)) return;
    const standby: Standby = new Standby(
      due.command,
      due.options,
      this.record.snapshot(),
      (message) => {
        if (message.type !== 'prepared') this.runs.get(standby.process)?.(message);
        else if (this.standby === standby)
          this.options.log.debug(`standby ready, with pid ${standby.process.pid}`);
      },
    );
    this.standby = standby;
  }

  private discard(standby: Standby): void {
    const gone = standby.discard().then(() => void this.discarding.delete(gone));
    this.discarding.add(gone);
  }

  /** The app is serving, or has taken so long that it may never. */
  appReady(): void {
    this.isReady = true;
    if (this.isUp) this.prepare();
  }

  /** A watched file has changed, so a run is coming. */
  changing(isNewFile: boolean): void {
    this.hasNewFiles ||= isNewFile;
    // Even a standby that starts only now has the dwell's head start.
    this.prepare();
    clearTimeout(this.refreshTimer);
    this.refreshTimer = setTimeout(
      () => this.standby?.order({ type: 'refresh', isLast: false }),
      REFRESH_DELAY_MS,
    );
  }

  /** The old app is about to be stopped, which leaves the standby time for most of its checks. */
  stopping(): void {
    this.standby?.order({ type: 'refresh', isLast: true });
  }

  async close(): Promise<void> {
    this.isWarm = false;
    clearTimeout(this.refreshTimer);
    if (this.standby) this.discard(this.standby);
    this.standby = undefined;
    await Promise.all(this.discarding);
  }
}

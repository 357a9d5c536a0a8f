import { stripVTControlCharacters } from 'node:util';
import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import { codeOf, messageOf, ReloaderError } from '../support/errors.ts';
import type { Emit, Log } from '../support/log.ts';
import { accepts } from './loopback.ts';
import type { ProxyServer } from './proxy.ts';
import { Readiness } from './readiness.ts';

const PATIENCE_MS = 10_000;
const SHOWN_CHARACTERS = 32_000;

export interface DevServerOptions {
  readonly profile: Profile;
  readonly emit: Emit;
  readonly log: Log;
  /** The proxies that are open, by port. Whoever owns this closes them. */
  readonly proxies: Map<number, ProxyServer>;
  readonly portOwner: (port: number) => number | undefined;
  /** Whether a process belongs to one of the profile's steps. */
  readonly isOurs: (pid: number) => boolean;
  /** The app is ready, or has been reported for not being so. */
  readonly waitIsOver: () => void;
}

/** Why requests are held. */
type Hold = 'dwell' | 'requested' | 'starting' | 'replaced';

/** Follows a profile's runs to report readiness, and to steer the proxy and the browser. */
export class DevServer {
  private readonly holds = new Set<Hold>();
  private proxy?: ProxyServer;
  private readiness?: Readiness;
  private patience?: NodeJS.Timeout;
  private stranger?: { readonly pid?: number };
  private askedAt?: number;
  private hasEnded = false;

  constructor(private readonly options: DevServerOptions) {}

  async open(): Promise<void> {
    const { profile, log, portOwner, proxies } = this.options;
    if (!profile.proxy || !profile.port) return;
    this.proxy = proxies.get(profile.proxy);
    if (this.proxy) {
      this.proxy.appPort = profile.port;
      return;
    }
    const { ProxyServer } = await import('./proxy.ts');
    this.proxy = new ProxyServer(profile.port);
    try {
      await this.proxy.listen(profile.proxy);
      proxies.set(profile.proxy, this.proxy);
    } catch (error) {
      await this.proxy.close();
      const pid = portOwner(profile.proxy);
      const cause =
        codeOf(error) === 'EADDRINUSE'
          ? `it is in use${pid ? ` by pid ${pid}` : ''}`
          : messageOf(error);
      throw new ReloaderError(
        `cannot open the proxy on port ${profile.proxy}: ${cause}. Pick another "proxy" port.`,
      );
    }
    log.info(`open http://localhost:${profile.proxy}, which forwards to port ${profile.port}`);
  }

  private hold(changes: Partial<Record<Hold, boolean>>): void {
    for (const [reason, holds] of Object.entries(changes) as [Hold, boolean][]) {
      if (holds) this.holds.add(reason);
      else this.holds.delete(reason);
    }
    this.proxy?.gate.set(this.holds.size === 0);
  }

  setDwelling(dwell: boolean): void {
    this.hold({ dwell });
  }

  /** @param since When the cause of the run was first seen. */
  requested(since: number): void {
    this.askedAt = since;
    this.hold({ requested: true });
  }

  rested(): void {
    this.askedAt = undefined;
    this.hold({ requested: false });
  }

  async beforeStop(): Promise<void> {
    this.stopWaiting();
    await this.proxy?.gate.drain();
  }

  runBegan(): void {
    this.hasEnded = false;
    this.hold({ requested: false, starting: true });
  }

  async beforeApp(): Promise<void> {
    const { profile, log, portOwner, isOurs } = this.options;
    this.stopWaiting();
    this.stranger = undefined;
    if (profile.port && (await accepts(profile.port))) {
      const pid = portOwner(profile.port);
      if (pid === undefined || !isOurs(pid)) {
        this.stranger = { pid };
        log.warning(
          `port ${profile.port} is held by ${pid ? `pid ${pid}` : 'another program'}, which reloader did not start. Stop it, or use another port.`,
        );
      }
    }
    const since = this.askedAt ?? Date.now();
    this.readiness = new Readiness(profile, () => this.ready(since));
  }

  appLaunched(): void {
    const { profile, log, portOwner, waitIsOver } = this.options;
    const { readiness, stranger } = this;
    void readiness?.probe(
      () => stranger?.pid !== undefined && portOwner(profile.port ?? 0) === stranger.pid,
    );
    this.patience = setTimeout(() => {
      log.warning(
        `the app is not ready after ${PATIENCE_MS / 1000} s: ${readiness?.awaited}. Check "${profile.ready ? 'ready' : 'port'}".`,
      );
      if (this.hasEnded) this.hold({ starting: false });
      waitIsOver();
    }, PATIENCE_MS);
  }

  appOutput(chunk: Buffer): void {
    this.readiness?.read(chunk);
  }

  private ready(since: number): void {
    const { profile, emit, waitIsOver } = this.options;
    clearTimeout(this.patience);
    if (!this.holds.has('requested')) this.askedAt = undefined;
    this.hold({ starting: false });
    emit({ type: 'ready', profile: profile.name, ms: Date.now() - since });
    this.proxy?.pages.reload();
    this.proxy?.pages.show(undefined);
    waitIsOver();
  }

  /** A build or the app has failed. */
  failed(stage: 'build' | 'scripts', summary: string, output: string): void {
    const title = `${stage === 'build' ? 'The build failed' : 'The app crashed'}: ${summary}`;
    this.proxy?.pages.show({
      title,
      output: stripVTControlCharacters(output).slice(-SHOWN_CHARACTERS),
    });
    if (stage === 'scripts') this.stopWaiting();
  }

  /** After a clean exit the wait for readiness goes on, as the app may have left a daemon. */
  appEnded(hasBackgroundSteps: boolean): void {
    this.hasEnded = true;
    // One of them may be the server, so requests wait for it as long as our patience lasts.
    if (hasBackgroundSteps) return;
    clearTimeout(this.patience);
    this.hold({ starting: false });
  }

  /** Something that the running app serves has changed. */
  refresh(files: readonly FileChange[]): void {
    const pages = this.proxy?.pages;
    if (
      files.length > 0 &&
      files.every(({ path, event }) => /\.css$/i.test(path) && event !== 'deleted')
    )
      pages?.swapStyles();
    else pages?.reload();
  }

  /** The app took `reload_signal` in place of a restart. */
  signalled(): void {
    this.proxy?.pages.reload();
    this.proxy?.pages.show(undefined);
  }

  private stopWaiting(): void {
    clearTimeout(this.patience);
    this.readiness?.cancel();
  }

  async handOver(): Promise<void> {
    this.hold({ replaced: true });
    await this.beforeStop();
  }

  close(): void {
    this.stopWaiting();
    this.proxy = undefined;
  }
}

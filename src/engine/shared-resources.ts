import type { Profile } from '../config/profile.ts';
import { Queue } from '../lifecycle/queue.ts';
import type { Streams } from '../run/output/output.ts';
import { Guard } from '../run/process/guard.ts';
import type { LaunchRecord } from '../serve/learnt-readiness.ts';
import type { ProxyServer } from '../serve/proxy.ts';
import type { Emit } from '../support/log.ts';
import type { BackOff } from '../watch/author/back-off.ts';
import { Debouncer } from '../watch/changes/debouncer.ts';
import type { HashedFiles } from '../watch/changes/file-records.ts';
import { BurstMeter } from '../watch/tree/burst-meter.ts';

export interface HostIo {
  readonly env: NodeJS.ProcessEnv;
  readonly streams: Streams;
  readonly emit: Emit;
  /** Run each profile one time, and watch nothing. */
  readonly once: boolean;
}

function proxyKey({ proxy, name }: Profile): string {
  return proxy === 'auto' ? `auto ${name}` : `${proxy}`;
}

/** What the monitors of one reloader have in common. */
export class SharedResources {
  readonly guard = new Guard();
  readonly bursts = new BurstMeter();
  readonly backOffs = new Set<BackOff>();
  readonly hashedFiles: HashedFiles = new Map();
  /** The config, and the files that reloader writes. */
  ownFiles: ReadonlySet<string | undefined> = new Set();
  /** The profiles that another one depends on. */
  dependedOn: ReadonlySet<string> = new Set();
  /** How each profile's app last started, by name. */
  readonly launches = new Map<string, LaunchRecord | undefined>();
  /** A proxy outlives its monitor, so that a config edit refuses no request. */
  private readonly proxies = new Map<string, ProxyServer>();
  private readonly queues = new Map<string, { queue: Queue; debouncer: Debouncer }>();

  constructor(readonly io: HostIo) {}

  proxyOf(profile: Profile): ProxyServer | undefined {
    return this.proxies.get(proxyKey(profile));
  }

  keepProxy(profile: Profile, proxy: ProxyServer): void {
    this.proxies.set(proxyKey(profile), proxy);
  }

  /** The address to open: the proxy's if there is one, or else the app's. */
  urlOf(profile: Profile, appPort: number | undefined): string | undefined {
    const port = this.proxyOf(profile)?.port ?? appPort;
    return port ? `http://localhost:${port}` : undefined;
  }

  async closeProxies(except: readonly Profile[] = []): Promise<void> {
    for (const [key, proxy] of this.proxies) {
      if (except.map(proxyKey).includes(key)) continue;
      this.proxies.delete(key);
      await proxy.close();
    }
  }

  /** The queue of this name, and the debouncer that its members share. Other profiles get their own. */
  queueFor(name: string | undefined): { readonly queue?: Queue; readonly debouncer: Debouncer } {
    if (name === undefined) return { debouncer: new Debouncer() };
    const entry = this.queues.get(name) ?? { queue: new Queue(), debouncer: new Debouncer() };
    this.queues.set(name, entry);
    return entry;
  }
}

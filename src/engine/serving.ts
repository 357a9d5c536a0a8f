import type { Profile } from '../config/profile.ts';
import { system } from '../run/os/index.ts';
import type { Runner } from '../run/runner.ts';
import { learnReadiness } from '../serve/learnt-readiness.ts';
import { freePort } from '../serve/loopback.ts';
import { learnPorts } from '../serve/ports.ts';
import { followReadiness } from '../serve/readiness.ts';
import type { Log } from '../support/log.ts';
import type { Lifecycle } from './lifecycle.ts';
import type { SharedResources } from './shared-resources.ts';

interface ServingOptions {
  readonly profile: Profile;
  readonly log: Log;
  readonly runner: Runner;
  /** The variables that the profile's own are laid over. */
  readonly env: NodeJS.ProcessEnv;
  readonly shared: SharedResources;
}

/** Whether the config says that `scripts` end by themselves. Such a profile is never ready. */
function isTask({ on_busy, each, scripts, proxy }: Profile): boolean {
  return !proxy && Boolean(on_busy !== 'restart' || each === true || scripts.at(-1)?.timeout);
}

/** Picks the way to tell that a profile's app is ready, and connects its proxy. */
export class Serving {
  /** Takes the proxy from this profile, leaving requests held. */
  releaseProxy?: () => Promise<void>;

  constructor(
    private readonly lifecycle: Lifecycle,
    private readonly options: ServingOptions,
  ) {
    const { profile, log, runner, env, shared } = options;
    const { port, ready, proxy } = profile;
    const hasDependents = (): boolean => shared.dependedOn.has(profile.name);
    const offeredPort = (): number | undefined => {
      const number = Number(profile.environment.PORT ?? env.PORT);
      return proxy && Number.isInteger(number) && number > 0 && number < 65536 ? number : undefined;
    };
    const runsToEnd = isTask(profile) || (shared.io.once && !proxy && !hasDependents());
    if (!port && (ready || !runsToEnd)) learnPorts(lifecycle, { profile, system, offeredPort });
    if (port ?? ready) followReadiness(lifecycle, { profile, log, system, runner });
    else if (!runsToEnd) learnReadiness(lifecycle, { profile, log, system, hasDependents });
    // What a task leaves in the background is not waited for.
    else
      lifecycle.transitions.on(
        'ended',
        ({ run }) => run.state === 'starting' && lifecycle.endStart('overdue'),
      );
  }

  async openProxy(): Promise<void> {
    const { profile, log, env, shared } = this.options;
    if (!profile.proxy) return;
    const { connectProxy, openProxy } = await import('../serve/dev-server.ts');
    const proxy = await openProxy(profile, shared.proxies, log, system);
    this.releaseProxy = connectProxy(this.lifecycle, proxy, profile);
    if (profile.port || env.PORT) return;
    proxy.sparePort ??= await freePort();
    env.PORT = `${proxy.sparePort}`;
  }
}

import type { Profile } from '../config/profile.ts';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import { system } from '../run/process/current-system.ts';
import type { Runner } from '../run/runner.ts';
import { environmentOf } from '../run/steps/environment.ts';
import { learnReadiness } from '../serve/learnt-readiness.ts';
import { freePort } from '../serve/loopback.ts';
import { learnPorts } from '../serve/ports.ts';
import { followReadiness } from '../serve/readiness.ts';
import { createLog, type Log } from '../support/log.ts';
import { variableOf } from '../support/variables.ts';
import { applyEnvFiles } from '../warm/node-flags.ts';
import type { SharedResources } from './shared-resources.ts';

interface ServingOptions {
  readonly profile: Profile;
  readonly log: Log;
  readonly runner: Runner;
  /** The variables that the profile's own are laid over. */
  readonly env: NodeJS.ProcessEnv;
  readonly shared: SharedResources;
  readonly drainEvents: () => Promise<void> | undefined;
}

/** Whether the config says that `scripts` end by themselves. Such a profile is never ready. */
export function isTask({ on_busy, each, scripts, proxy }: Profile): boolean {
  return !proxy && Boolean(on_busy !== 'restart' || each === true || scripts.at(-1)?.timeout);
}

/** The `PORT` that the user has set, also in an env file that the app reads by itself. */
function portVariable(profile: Profile, base: NodeJS.ProcessEnv): string | undefined {
  const command = profile.scripts.at(-1)?.command;
  const flags = [
    '--env-file-if-exists=.env',
    ...(command?.kind === 'node' ? command.nodeArgs : []),
  ];
  // The launch itself warns of bad env files.
  const silent = createLog(() => {});
  const env = environmentOf(profile, base, silent);
  return variableOf('PORT', applyEnvFiles(flags, env, profile.cwd).env) || undefined;
}

function parsePort(text: string | undefined): number | undefined {
  const port = Number(text);
  return Number.isInteger(port) && port > 0 && port < 65536 ? port : undefined;
}

/** Picks the way to tell that a profile's app is ready, and connects its proxy. */
export class Serving {
  /** Takes the proxy from this profile, leaving requests held. */
  releaseProxy?: () => Promise<void>;
  private sparePort?: number;

  constructor(
    private readonly lifecycle: Lifecycle,
    private readonly options: ServingOptions,
  ) {
    const { profile, log, runner, shared } = options;
    const { port, ready, proxy } = profile;
    const hasDependents = (): boolean => shared.dependedOn.has(profile.name);
    const offerPort = () => this.offerPort();
    const configuredPort = () => parsePort(portVariable(profile, shared.io.env));
    const history = shared.histories.get(profile.name) ?? {};
    shared.histories.set(profile.name, history);
    const runsToEnd = isTask(profile) || (shared.io.once && !proxy && !hasDependents());
    if (!port && (ready || !runsToEnd))
      learnPorts(lifecycle, { profile, log, system, offerPort, configuredPort });
    if (port ?? ready) followReadiness(lifecycle, { profile, log, system, runner });
    else if (!runsToEnd)
      learnReadiness(lifecycle, { profile, log, system, hasDependents, configuredPort, history });
    // What a task leaves in the background is not waited for.
    else
      lifecycle.transitions.on(
        'ended',
        ({ run }) => run.state === 'starting' && lifecycle.markOverdue(),
      );
  }

  async openProxy(): Promise<void> {
    const { profile, log, shared, drainEvents } = this.options;
    if (!profile.proxy) return;
    const { connectProxy, openProxy } = await import('../serve/dev-server.ts');
    const proxy = await shared.proxyFor(profile, () => openProxy(profile, log, system));
    proxy.drainEvents = drainEvents;
    this.releaseProxy = connectProxy(this.lifecycle, proxy, profile);
    if (profile.port) return;
    proxy.sparePort ??= await freePort();
    this.sparePort = proxy.sparePort;
    this.offerPort();
  }

  /** Behind a proxy, gives the app a free `PORT` unless one is set. Returns the one in force. */
  private offerPort(): number | undefined {
    const { profile, env, shared } = this.options;
    if (!this.sparePort) return undefined;
    const configured = portVariable(profile, shared.io.env);
    if (!configured) env.PORT = `${this.sparePort}`;
    else if (!shared.io.env.PORT) delete env.PORT;
    return configured ? parsePort(configured) : this.sparePort;
  }
}

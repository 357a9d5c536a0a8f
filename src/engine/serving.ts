import type { Profile } from '../config/profile.ts';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { Runner } from '../run/runner.ts';
import { environmentOf } from '../run/steps/environment.ts';
import type { RunContext } from '../run/steps/step-runner.ts';
import { learnReadiness } from '../serve/learnt-readiness.ts';
import { freePort } from '../serve/loopback.ts';
import { learnPorts } from '../serve/ports.ts';
import { followReadiness } from '../serve/readiness.ts';
import { createLog } from '../support/log.ts';
import { variableOf } from '../support/variables.ts';
import { applyEnvFiles } from '../warm/node-flags.ts';
import type { SharedResources } from './shared-resources.ts';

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

/** Behind a proxy, gives the app a free `PORT` unless one is set. Returns the one in force. */
function offerPort({ profile, env }: RunContext, shared: SharedResources): number | undefined {
  const sparePort = shared.proxyOf(profile)?.sparePort;
  if (!sparePort) return undefined;
  const configured = portVariable(profile, shared.io.env);
  if (!configured) env.PORT = `${sparePort}`;
  else if (!shared.io.env.PORT) delete env.PORT;
  return configured ? parsePort(configured) : sparePort;
}

/** Picks the ways to find a profile's port, and to tell that its app is ready. */
export function followApp(lifecycle: Lifecycle, runner: Runner, shared: SharedResources): void {
  const { profile, log } = runner.context;
  const { port, ready, proxy } = profile;
  const hasDependents = (): boolean => shared.dependedOn.has(profile.name);
  const configuredPort = () => parsePort(portVariable(profile, shared.io.env));
  const offer = () => offerPort(runner.context, shared);
  const runsToEnd = isTask(profile) || (shared.io.once && !proxy && !hasDependents());
  if (!port && (ready || !runsToEnd))
    learnPorts(lifecycle, { log, offerPort: offer, configuredPort });
  if (port ?? ready) followReadiness(lifecycle, runner);
  else if (!runsToEnd)
    learnReadiness(lifecycle, { log, hasDependents, configuredPort, launches: shared.launches });
  else
    lifecycle.transitions.on('ended', ({ run }) => {
      // What a task leaves in the background is not waited for.
      if (run.state === 'starting') lifecycle.supervisor.markOverdue();
    });
}

/** Puts a profile's proxy in front of its app. Resolves with a way to undo that, which leaves requests held. */
export async function attachProxy(
  lifecycle: Lifecycle,
  context: RunContext,
  shared: SharedResources,
  drainEvents: () => Promise<void> | undefined,
): Promise<() => Promise<void>> {
  const { profile, log } = context;
  const { connectProxy, openProxy } = await import('../serve/dev-server.ts');
  const proxy = shared.proxyOf(profile) ?? (await openProxy(profile, log));
  shared.keepProxy(profile, proxy);
  proxy.drainEvents = drainEvents;
  const release = connectProxy(lifecycle, proxy);
  if (!profile.port) {
    proxy.sparePort ??= await freePort();
    offerPort(context, shared);
  }
  return release;
}

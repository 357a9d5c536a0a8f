import { messageOf } from '../support/errors.ts';
import type { Log } from '../support/log.ts';
import type { ControlServer } from './server.ts';
import { type Instance, withFailures } from './verbs.ts';

/** The socket opens when the first app is launched, so as not to delay that, or after this long. */
const LATEST_OPENING_MS = 250;
/** A profile that has launched nothing this long after watching began is not about to. */
const LAUNCH_MS = 25;

/**
 * Lets other processes control an engine. Call it before the engine opens, so that no output is
 * missed. Returns a way to close, for after the engine has closed.
 */
export function openControl(instance: Instance, log: Log): () => Promise<void> {
  const { engine, logs } = instance;
  let opening: Promise<ControlServer | undefined> | undefined;

  async function openServer(): Promise<ControlServer | undefined> {
    try {
      const { ControlServer } = await import('./server.ts');
      const server = new ControlServer(instance);
      await server.open();
      return server;
    } catch (error) {
      log.warning(`--ctl cannot reach this instance: ${messageOf(error)}`);
      return undefined;
    }
  }

  async function explain(name: string): Promise<void> {
    // The profile may be one that a config edit has just removed.
    const { profiles } = await withFailures(instance, engine.status(engine.has(name) ? name : []));
    for (const { hint } of profiles) if (hint) instance.announce(hint, name);
  }

  function open(): void {
    opening ??= openServer();
  }

  const hasSetup = engine.plan.profiles.some(({ setup }) => setup.length > 0);
  setTimeout(open, hasSetup ? 0 : LATEST_OPENING_MS).unref();
  engine.subscribe((profile, transition) => {
    logs.record(profile, transition);
    if (transition.type === 'finished' && transition.outcome.kind === 'failed')
      void explain(profile);
    if (transition.type === 'opened') setTimeout(open, LAUNCH_MS).unref();
    if (transition.type === 'launched') setImmediate(open);
  });
  return async () => {
    // Once this is set, a timer that is still due opens nothing.
    opening ??= Promise.resolve(undefined);
    await (await opening)?.close();
  };
}

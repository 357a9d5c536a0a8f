import { messageOf } from '../support/errors.ts';
import type { Log } from '../support/log.ts';
import { RunLogs } from './run-logs.ts';
import type { Instance } from './verbs.ts';

export interface ControlOptions extends Omit<Instance, 'logs' | 'announce'> {
  readonly log: Log;
}

/**
 * Lets other processes control an engine. Call it before the engine opens, so that no output is
 * missed. Returns a way to close, for after the engine has closed.
 */
export function openControl({ log, ...options }: ControlOptions): () => Promise<void> {
  const logs = new RunLogs();
  options.engine.subscribe((profile, transition) => logs.record(profile, transition));
  const opening = import('./server.ts')
    .then(async ({ ControlServer }) => {
      const server = new ControlServer({ ...options, logs, announce: log.info });
      await server.open();
      return server;
    })
    .catch((error) => log.warning(`--ctl cannot reach this instance: ${messageOf(error)}`));
  return async () => (await opening)?.close();
}

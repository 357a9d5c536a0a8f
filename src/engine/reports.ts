import type { FileChange } from '../events.ts';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { Log } from '../support/log.ts';
import { relativePath } from '../watch/paths.ts';
import type { SharedResources } from './shared-resources.ts';

export function relativeChanges(cwd: string, files: readonly FileChange[]): FileChange[] {
  return files.map(({ path, event }) => ({ path: relativePath(cwd, path), event }));
}

/** Turns a profile's transitions into public events and notes. */
export function reportTransitions(lifecycle: Lifecycle, log: Log, shared: SharedResources): void {
  const { emit } = shared.io;
  const { transitions, profile } = lifecycle;
  const { name, cwd, reload_signal } = profile;
  transitions.on('changed', ({ files }) =>
    emit({ type: 'change', profile: name, files: relativeChanges(cwd, files) }),
  );
  transitions.on('ignored', ({ files }) => {
    const file = relativePath(cwd, `${files[0]?.path}`);
    log.info(`not acting on ${file} during a run, as on_busy is "ignore"`);
  });
  transitions.on('signalled', () => log.info(`sent ${reload_signal} to the app`));
  transitions.on('finished', ({ run }) => {
    if (!run) log.debug('its turn is dropped by an earlier profile in the queue');
  });
  transitions.on('waiting', ({ names, isFirst }) =>
    log[isFirst && !lifecycle.app ? 'info' : 'debug'](`waiting for ${names.join(', ')}`),
  );
  transitions.on('blocked', ({ names }) =>
    log.failure(`not starting until its failed dependency recovers: ${names.join(', ')}`),
  );
  transitions.on('ready', ({ run }) => {
    const { port, isReadinessAssumed } = lifecycle;
    const how = isReadinessAssumed ? { assumed: true as const } : port && { port };
    const url = shared.urlOf(profile, port);
    const ms = Date.now() - run.cause.changedAt;
    emit({ type: 'ready', profile: name, ms, ...how, ...(url && { url }) });
  });
}

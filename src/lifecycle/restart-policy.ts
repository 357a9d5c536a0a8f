import ms from 'ms';
import type { Log } from '../support/log.ts';
import type { Lifecycle } from './lifecycle.ts';

const SHORTEST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 10_000;

/** Starts an app that ended by itself again, as `restart` says, with pauses that grow. */
export function applyRestartPolicy(lifecycle: Lifecycle, log: Log): void {
  const { transitions, profile } = lifecycle;
  let pause = SHORTEST_PAUSE_MS;
  let timer: NodeJS.Timeout | undefined;
  transitions.on('closed', () => clearTimeout(timer));
  transitions.on('requested', ({ trigger }) => {
    clearTimeout(timer);
    if (trigger !== 'policy') pause = SHORTEST_PAUSE_MS;
  });
  transitions.on('finished', ({ run, outcome }) => {
    const applies =
      profile.restart === 'on-crash' ? outcome.kind === 'failed' : profile.restart !== 'never';
    if (!applies || run?.startedAt === undefined) return;
    // A run that lasted this long was not in a crash loop, so the backoff starts over.
    if (Date.now() - run.startedAt > LONGEST_PAUSE_MS) pause = SHORTEST_PAUSE_MS;
    log.info(`starting again in ${ms(pause)}`);
    timer = setTimeout(() => lifecycle.request('policy'), pause);
    pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
  });
}

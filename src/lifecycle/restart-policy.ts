import ms from 'ms';
import type { Profile } from '../config/profile.ts';
import type { Log } from '../support/log.ts';
import type { Transitions } from './transitions.ts';

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 10_000;

/** Starts an app that ended by itself again, as `restart` says, with pauses that grow. */
export function applyRestartPolicy(
  policy: Profile['restart'],
  transitions: Transitions,
  log: Log,
  restart: () => void,
): void {
  let pause = FIRST_PAUSE_MS;
  let timer: NodeJS.Timeout | undefined;
  transitions.on(['requested', 'closed'], () => clearTimeout(timer));
  transitions.on('requested', ({ trigger }) => {
    if (trigger !== 'policy') pause = FIRST_PAUSE_MS;
  });
  transitions.on('finished', ({ run, outcome }) => {
    const applies = policy === 'on-crash' ? outcome.kind === 'failed' : policy !== 'never';
    if (!applies || run?.startedAt === undefined) return;
    // A run that lasted this long was not in a crash loop, so the backoff starts over.
    if (Date.now() - run.startedAt > LONGEST_PAUSE_MS) pause = FIRST_PAUSE_MS;
    log.info(`starting again in ${ms(pause)}`);
    timer = setTimeout(restart, pause);
    pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
  });
}

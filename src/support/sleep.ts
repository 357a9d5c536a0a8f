import type { TimerOptions } from 'node:timers';
import { setTimeout } from 'node:timers/promises';

/** Resolves with true after this time, or with false as soon as the signal is aborted. */
export function sleepUnlessAborted(ms: number, options: TimerOptions): Promise<boolean> {
  return setTimeout(ms, true, options).catch(() => false);
}

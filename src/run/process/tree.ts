import { sleepUnlessAborted } from '../../support/sleep.ts';
import { system } from './current-system.ts';
import type { Tracker } from './tracker.ts';
import { DWELL_MAX_AGE_MS, UnixTracker } from './unix/tracker.ts';
import { JobTracker } from './windows/job-tracker.ts';
import { kernel32 } from './windows/kernel32.ts';
import { TaskkillTracker } from './windows/taskkill-tracker.ts';

const FASTEST_CHECK_MS = 2;
const SLOWEST_CHECK_MS = 50;
/** A slow stop reads the process table again after this long, and then at growing intervals. */
const FIRST_REFRESH_MS = 500;
/** A process in uninterruptible sleep, or another user's, outlasts even SIGKILL. */
const KILL_TIMEOUT_MS = 5000;

type StopResult = 'gone' | 'killed' | 'stuck';

function trackerFor(pid: number, leadsGroup: boolean): Tracker {
  if (system.hasGroups) return new UnixTracker(pid, leadsGroup);
  return kernel32 ? new JobTracker(pid, kernel32) : new TaskkillTracker(pid);
}

/** A process and all that it has started. On Windows it holds handles until it has been stopped. */
export class ProcessTree {
  readonly tracker: Tracker;
  private wake?: () => void;
  private deadline = Infinity;

  constructor(pid: number, leadsGroup: boolean) {
    this.tracker = trackerFor(pid, leadsGroup);
  }

  leaderExited(): void {
    this.tracker.hasLeaderExited = true;
    this.wake?.();
  }

  /** Cuts short the wait of a stop that is under way. */
  forceKill(): void {
    this.deadline = 0;
    this.wake?.();
  }

  /** Asks the members to stop, waits for all of them, and after the timeout kills the rest. */
  stop(signal: NodeJS.Signals | undefined, timeout: number): Promise<StopResult> {
    return this.stopMembers(signal, timeout).finally(() => this.tracker.close?.());
  }

  private async stopMembers(
    signal: NodeJS.Signals | undefined,
    timeout: number,
  ): Promise<StopResult> {
    const { tracker } = this;
    // The table is read before the signal, as a child cannot be traced to a parent that has died.
    await tracker.refresh?.(DWELL_MAX_AGE_MS);
    this.deadline = Math.min(this.deadline, performance.now() + timeout);
    const members = tracker.members();
    if (members.length === 0 && tracker.hasLeaderExited) return 'gone';
    tracker.askToStop(signal, members);
    // Most stops end with the leader's exit, which saves reading the process table meanwhile.
    if (!tracker.hasLeaderExited && this.deadline > 0)
      await this.pause(Math.min(SLOWEST_CHECK_MS, timeout));
    if (await this.waitUntilGone(() => this.deadline, 'whileStopping')) return 'gone';
    await tracker.refresh?.(DWELL_MAX_AGE_MS);
    const limit = performance.now() + KILL_TIMEOUT_MS;
    return (await this.waitUntilGone(() => limit, 'kill')) ? 'killed' : 'stuck';
  }

  private async waitUntilGone(
    deadline: () => number,
    atEachCheck: 'whileStopping' | 'kill',
  ): Promise<boolean> {
    const startedAt = performance.now();
    let pause = FASTEST_CHECK_MS;
    for (;;) {
      const members = this.tracker.members();
      if (members.length === 0) return true;
      if (performance.now() >= deadline()) return false;
      this.tracker[atEachCheck]?.(members);
      void this.tracker.refresh?.(
        Math.max(FIRST_REFRESH_MS, (performance.now() - startedAt) * 0.75),
      );
      // Helpers tend to end just after the leader, so its exit makes the checks frequent again.
      const wasWoken = !(await this.pause(pause));
      pause = wasWoken ? FASTEST_CHECK_MS : Math.min(pause * 1.5, SLOWEST_CHECK_MS);
    }
  }

  /** Resolves with false if the leader's exit or `forceKill` cuts it short. */
  private pause(ms: number): Promise<boolean> {
    const woken = new AbortController();
    this.wake = () => woken.abort();
    return sleepUnlessAborted(ms, { signal: woken.signal });
  }
}

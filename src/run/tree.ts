import { setTimeout as sleep } from 'node:timers/promises';
import { system } from './os/index.ts';
import type { ProcessRow } from './os/system.ts';

const SLOWEST_CHECK_MS = 50;
/** A process in uninterruptible sleep, or another user's, outlasts even SIGKILL. */
const KILL_PATIENCE_MS = 5000;
/** No pid is freed and handed out again this fast. */
const SURVEY_HOLDS_MS = 500;
const SHELL = /^(ba|da|z|a)?sh$/;

export type StopResult = 'gone' | 'killed' | 'stuck';

/** A process, its group if it leads one, and their descendants. */
export class ProcessTree {
  /** Members seen so far and when they started. They stay ours when their parent dies. */
  private noted = new Map<number, string>();
  /** Processes that were not ours a moment ago, and so need not be read again. */
  private strangers = { pids: new Set<number>(), seenAt: -Infinity };
  private leaderEnded = false;
  private wake?: () => void;
  private deadline = Infinity;

  constructor(
    readonly pid: number,
    private leadsGroup: boolean,
  ) {}

  /** To be called when the leader has been reaped, which frees its pid for others. */
  leaderExited(): void {
    this.leaderEnded = true;
    this.wake?.();
  }

  members(): ProcessRow[] {
    const groupLives = this.leadsGroup && system.signal(-this.pid, 0);
    if (this.leaderEnded && !groupLives) {
      this.leadsGroup = false;
      if (![...this.noted.keys()].some((pid) => pid !== this.pid && system.signal(pid, 0)))
        return [];
    }
    const isSurveyed = this.isSurveyed;
    const rows = system.processes(isSurveyed ? this.strangers.pids : undefined);
    if (this.leaderEnded && rows.some(({ pid }) => pid === this.pid)) this.leadsGroup = false;
    const members = new Set(
      rows.filter(
        ({ pid, group, started }) =>
          (pid === this.pid && !this.leaderEnded) ||
          (group === this.pid && this.leadsGroup) ||
          this.noted.get(pid) === started,
      ),
    );
    for (const member of members) {
      for (const row of rows) if (row.parent === member.pid) members.add(row);
    }
    this.noted = new Map([...members].map(({ pid, started }) => [pid, started]));
    if (!isSurveyed) {
      const pids = rows.filter((row) => !members.has(row)).map(({ pid }) => pid);
      this.strangers = { pids: new Set(pids), seenAt: Date.now() };
    }
    return [...members];
  }

  private get isSurveyed(): boolean {
    return Math.abs(Date.now() - this.strangers.seenAt) < SURVEY_HOLDS_MS;
  }

  /** Reads the process table ahead of a stop, which then has little left to read. */
  snapshotDescendants(): void {
    if (!this.isSurveyed) this.members();
  }

  /** Sends the signal to each member once. */
  signal(signal: NodeJS.Signals, members: readonly ProcessRow[] = this.members()): void {
    if (!system.hasGroups) {
      if (!this.leaderEnded) system.signal(this.pid, signal);
      return;
    }
    if (this.leadsGroup) system.signal(-this.pid, signal);
    for (const { pid, group } of members) {
      if (!this.leadsGroup || group !== this.pid) system.signal(pid, signal);
    }
  }

  /** Signals the app alone. `sh -c` may stay in between, and would die of the signal. */
  signalApp(signal: NodeJS.Signals, isWrapped: boolean): void {
    const members = isWrapped ? this.members() : [];
    const isShell = members.some(({ pid, name }) => pid === this.pid && SHELL.test(name));
    const child = isShell ? members.findLast(({ parent }) => parent === this.pid) : undefined;
    if (!this.leaderEnded) system.signal(child?.pid ?? this.pid, signal);
  }

  /** Cuts short the wait of a stop that is under way. */
  forceKill(): void {
    this.deadline = 0;
    this.wake?.();
  }

  private async waitUntil(
    isLate: () => boolean,
    onCheck?: (members: ProcessRow[]) => void,
  ): Promise<boolean> {
    for (let pause = 2; ; pause = Math.min(pause * 1.5, SLOWEST_CHECK_MS)) {
      const members = this.members();
      if (members.length === 0 && (system.hasGroups || this.leaderEnded)) return true;
      if (isLate()) return false;
      onCheck?.(members);
      await this.pause(pause);
    }
  }

  private pause(ms: number): Promise<void> {
    const woken = new AbortController();
    this.wake = () => woken.abort();
    return sleep(ms, undefined, { signal: woken.signal }).catch(() => {});
  }

  /** Sends one signal, unless they have had theirs, waits for all members, then kills the rest. */
  async stop(signal: NodeJS.Signals | undefined, timeout: number): Promise<StopResult> {
    this.deadline = Math.min(this.deadline, performance.now() + timeout);
    const members = this.members();
    if (members.length === 0 && this.leaderEnded) return 'gone';
    if (signal) this.signal(signal, members);
    // A suspended process acts on no signal until it runs again.
    if (system.hasGroups) this.signal('SIGCONT', members);
    // Most stops end with the leader's exit, which saves reading the process table meanwhile.
    if (!this.leaderEnded && this.deadline > 0)
      await this.pause(Math.min(SLOWEST_CHECK_MS, timeout));
    if (await this.waitUntil(() => performance.now() >= this.deadline)) return 'gone';
    const limit = performance.now() + KILL_PATIENCE_MS;
    const isGone = await this.waitUntil(
      () => performance.now() >= limit,
      (left) => this.signal('SIGKILL', left),
    );
    return isGone ? 'killed' : 'stuck';
  }
}

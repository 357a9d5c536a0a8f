import { unix } from '../current-system.ts';
import type { ProcessRow } from '../system.ts';
import type { Tracker } from '../tracker.ts';

/** How long a pid that was not ours is taken to stay so. No pid is reused this fast. */
const SNAPSHOT_MAX_AGE_MS = 500;
const SHELL = /^(ba|da|z|a)?sh$/;

/** A process, its group if it leads one, and their descendants. */
export class UnixTracker implements Tracker<ProcessRow> {
  hasLeaderExited = false;
  /** The start time of each member seen so far. They stay members when their parent dies. */
  private known = new Map<number, string>();
  /** Processes that were not ours at the last snapshot, and so need not be read again. */
  private foreign = { pids: new Set<number>(), seenAt: -Infinity };

  constructor(
    private readonly pid: number,
    private leadsGroup: boolean,
  ) {}

  members(): ProcessRow[] {
    const groupLives = this.leadsGroup && unix.signal(-this.pid, 0);
    if (this.hasLeaderExited && !groupLives) {
      this.leadsGroup = false;
      if (![...this.known.keys()].some((pid) => pid !== this.pid && unix.signal(pid, 0))) return [];
    }
    const { hasSnapshot } = this;
    const rows = unix.processes(hasSnapshot ? this.foreign.pids : undefined);
    if (!rows) return this.membersWithoutTable(groupLives);
    // The pid has been reused, so a group of that number is no longer ours.
    if (this.hasLeaderExited && rows.some(({ pid }) => pid === this.pid)) this.leadsGroup = false;
    const members = new Set(
      rows.filter(
        ({ pid, group, started }) =>
          (pid === this.pid && !this.hasLeaderExited) ||
          (group === this.pid && this.leadsGroup) ||
          this.known.get(pid) === started,
      ),
    );
    for (const member of members) {
      for (const row of rows) if (row.parent === member.pid) members.add(row);
    }
    this.known = new Map([...members].map(({ pid, started }) => [pid, started]));
    if (!hasSnapshot) {
      const pids = rows.filter((row) => !members.has(row)).map(({ pid }) => pid);
      this.foreign = { pids: new Set(pids), seenAt: Date.now() };
    }
    return [...members];
  }

  /** Without `ps` or /proc, one row stands for the whole group, which can still be signalled. */
  private membersWithoutTable(groupLives: boolean): ProcessRow[] {
    const { pid } = this;
    const lives = groupLives || (!this.hasLeaderExited && unix.signal(pid, 0));
    return lives ? [{ pid, parent: process.pid, group: pid, started: '', name: '' }] : [];
  }

  private get hasSnapshot(): boolean {
    return Math.abs(Date.now() - this.foreign.seenAt) < SNAPSHOT_MAX_AGE_MS;
  }

  snapshotDescendants(): void {
    if (!this.hasSnapshot) this.members();
  }

  relay(signal: NodeJS.Signals): void {
    if (this.leadsGroup) this.signal(signal, this.members());
  }

  /** `sh -c` may stay between us and the app, and would die of the signal. */
  signalApp(signal: NodeJS.Signals, viaShell: boolean): boolean {
    const members = viaShell ? this.members() : [];
    const isShell = members.some(({ pid, name }) => pid === this.pid && SHELL.test(name));
    const child = isShell ? members.findLast(({ parent }) => parent === this.pid) : undefined;
    if (!this.hasLeaderExited) unix.signal(child?.pid ?? this.pid, signal);
    return true;
  }

  askToStop(signal: NodeJS.Signals | undefined, members: ProcessRow[]): void {
    if (signal) this.signal(signal, members);
    // A suspended process acts on no signal until it runs again.
    this.signal('SIGCONT', members);
  }

  kill(members: ProcessRow[]): void {
    this.signal('SIGKILL', members);
  }

  /** Sends the signal to each member once. */
  private signal(signal: NodeJS.Signals, members: readonly ProcessRow[]): void {
    if (this.leadsGroup) unix.signal(-this.pid, signal);
    for (const { pid, group } of members) {
      if (!this.leadsGroup || group !== this.pid) unix.signal(pid, signal);
    }
  }
}

import { unix } from '../current-system.ts';
import type { ProcessRow } from '../system.ts';
import type { Tracker } from '../tracker.ts';

/** For this long, another program's pid is not looked at again. No pid is reused this fast. */
const FOREIGN_MAX_AGE_MS = 500;
/** How often `ps` looks for processes outside the group, while ports or files are asked for. */
const OUTSIDERS_MAX_AGE_MS = 1000;
/** `ps` runs during the dwell, and the stop or signal that follows uses its answer. */
export const DWELL_MAX_AGE_MS = 250;
const SHELL = /^(ba|da|z|a)?sh$/;

/** A process, its group if it leads one, and their descendants. */
export class UnixTracker implements Tracker<ProcessRow> {
  hasLeaderExited = false;
  private readonly launchedAt = performance.now();
  /** The members in the last table. They stay members when their parent dies. */
  private known: ProcessRow[] = [];
  /** Processes that were not ours in a recent table, and so need not be read from /proc again. */
  private foreign = new Set<number>();
  /** When the last reading of the whole table began. */
  private readAt = -Infinity;
  private reading?: Promise<void>;

  constructor(
    private readonly pid: number,
    private leadsGroup: boolean,
  ) {}

  members(): ProcessRow[] {
    const survivors = this.survivors();
    if (survivors.length === 0 || !unix.processesNow) return survivors;
    const isPartial = performance.now() - this.readAt < FOREIGN_MAX_AGE_MS;
    const rows = unix.processesNow(isPartial ? this.foreign : undefined);
    if (!rows) return survivors;
    this.known = this.membersIn(rows, this.hasLeaderExited);
    if (!isPartial) {
      this.foreign = new Set(rows.filter((row) => !this.known.includes(row)).map(({ pid }) => pid));
      this.readAt = performance.now();
    }
    return this.known;
  }

  /** The known members that signal 0 still reaches. The leader's row stands for its whole group. */
  private survivors(): ProcessRow[] {
    const { pid } = this;
    if (this.hasLeaderExited && !unix.signal(-pid, 0)) this.leadsGroup = false;
    const others = this.known.filter((row) => row.pid !== pid && unix.signal(row.pid, 0));
    const lives =
      (this.leadsGroup && unix.signal(-pid, 0)) || (!this.hasLeaderExited && unix.signal(pid, 0));
    const leader = { pid, parent: process.pid, group: pid, started: '', name: '' };
    return lives ? [this.known.find((row) => row.pid === pid) ?? leader, ...others] : others;
  }

  /** @param hadLeaderExited Whether the leader's pid was free before the table was read. */
  private membersIn(rows: readonly ProcessRow[], hadLeaderExited: boolean): ProcessRow[] {
    // The pid has been reused, so a group of that number is no longer ours.
    if (hadLeaderExited && rows.some(({ pid }) => pid === this.pid)) this.leadsGroup = false;
    const startTimes = new Map(this.known.map(({ pid, started }) => [pid, started]));
    const members = new Set(
      rows.filter(
        ({ pid, group, started }) =>
          (pid === this.pid && !hadLeaderExited) ||
          (group === this.pid && this.leadsGroup) ||
          startTimes.get(pid) === started,
      ),
    );
    for (const member of members) {
      for (const row of rows) if (row.parent === member.pid) members.add(row);
    }
    return [...members];
  }

  refresh(maxAge: number): Promise<void> | undefined {
    const age = performance.now() - this.readAt;
    // With /proc, `members` is always current, and only the list of foreign pids needs renewing.
    if (unix.processesNow) {
      if (age >= FOREIGN_MAX_AGE_MS) this.members();
    } else if (age >= maxAge && this.survivors().length > 0) {
      this.readAt = performance.now();
      this.reading = this.readTable(this.reading);
    }
    return this.reading;
  }

  private async readTable(earlier: Promise<void> | undefined): Promise<void> {
    const { hasLeaderExited } = this;
    // Tables are applied in the order in which they were asked for.
    const [rows] = await Promise.all([unix.processes(), earlier]);
    this.known = rows ? this.membersIn(rows, hasLeaderExited) : [];
    // On some systems signal 0 reaches a group that holds only zombies.
    if (rows && !this.known.some(({ group }) => group === this.pid)) this.leadsGroup = false;
  }

  /** `ps` and `lsof` take a whole group, so a question about it need not wait for the table. */
  ids(): number[] {
    const members = this.members();
    if (unix.processesNow) return members.map(({ pid }) => pid);
    const maxAge = this.leadsGroup ? OUTSIDERS_MAX_AGE_MS : DWELL_MAX_AGE_MS;
    if (performance.now() - this.launchedAt > maxAge) void this.refresh(maxAge);
    return this.targets(members);
  }

  /** Names each member once: the group, and the pids outside it. */
  private targets(members: readonly ProcessRow[]): number[] {
    if (!this.leadsGroup) return members.map(({ pid }) => pid);
    return [-this.pid, ...members.filter(({ group }) => group !== this.pid).map(({ pid }) => pid)];
  }

  /** A pid from an old `ps` may be another's by now, so only the group is signalled then. */
  relay(signal: NodeJS.Signals): void {
    if (this.leadsGroup) this.signal(signal, unix.processesNow ? this.members() : []);
  }

  /** `sh -c` may stay between us and the app, and would die of the signal. */
  signalApp(signal: NodeJS.Signals, viaShell: boolean): boolean {
    const send = (): void => {
      const members = viaShell ? this.members() : [];
      const isShell = members.some(({ pid, name }) => pid === this.pid && SHELL.test(name));
      const child = isShell ? members.findLast(({ parent }) => parent === this.pid) : undefined;
      if (!this.hasLeaderExited) unix.signal(child?.pid ?? this.pid, signal);
    };
    const reading = viaShell && this.refresh(DWELL_MAX_AGE_MS);
    if (reading) void reading.then(send);
    else send();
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

  private signal(signal: NodeJS.Signals, members: readonly ProcessRow[]): void {
    for (const id of this.targets(members)) unix.signal(id, signal);
  }
}

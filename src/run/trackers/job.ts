import { sendSignal } from '../../support/signal-pipe.ts';
import { JobObject } from '../os/job-object.ts';
import type { Kernel32 } from '../os/kernel32.ts';
import {
  consolePids,
  type ProcessEntry,
  processTable,
  WindowsProcess,
} from '../os/windows-process.ts';
import type { Tracker } from './tracker.ts';

interface Member extends ProcessEntry {
  readonly process: WindowsProcess;
  /** A desktop program that the step opened and let go of, such as a browser, or a child of one. */
  readonly isSpared: boolean;
}

/** Keeps the processes in a Windows job object. If we are killed, Windows ends them all. */
export class JobTracker implements Tracker<Member> {
  hasLeaderExited = false;
  private job?: JobObject;
  private readonly known = new Map<number, Member>();
  /** The members that were given time to stop by themselves. */
  private graceful: Member[] = [];

  constructor(
    private readonly pid: number,
    private readonly kernel32: Kernel32,
  ) {
    this.job = new JobObject(kernel32);
    this.job.killOnClose(true);
    this.job.add(pid);
  }

  members(): Member[] {
    // The leader is named as well, in case Windows has refused to add it to the job.
    const pids = this.job ? [...this.job.pids(), ...(this.hasLeaderExited ? [] : [this.pid])] : [];
    const unknown = new Set(pids.filter((pid) => !this.known.has(pid)));
    if (unknown.size > 0) this.open(unknown);
    return [...this.known.values()].filter(({ process, isSpared }) => !isSpared && process.isAlive);
  }

  private open(pids: ReadonlySet<number>): void {
    const opened = processTable(this.kernel32).flatMap((entry) => {
      const process = pids.has(entry.pid) && WindowsProcess.open(this.kernel32, entry.pid);
      return process ? [{ ...entry, process, startedAt: process.startedAt }] : [];
    });
    // Oldest first, so that a parent is known before its children.
    for (const member of opened.sort((a, b) => Number(a.startedAt - b.startedAt))) {
      const parent = this.known.get(member.parent);
      const isOrphan = member.pid !== this.pid && !parent?.process.isAlive;
      const isSpared = parent?.isSpared || (isOrphan && member.process.isDesktopProgram);
      this.known.set(member.pid, { ...member, isSpared });
    }
  }

  signalApp(signal: NodeJS.Signals): boolean {
    // Behind a shell or `npm`, the app is the first Node that listens for this signal.
    return this.members().some(({ pid }) => sendSignal(pid, signal));
  }

  /** A member that cannot get the signal ends at once, as one without a handler does on Unix. */
  askToStop(signal: NodeJS.Signals | undefined, members: Member[]): void {
    const interrupted = signal ? [] : consolePids(this.kernel32);
    this.graceful = members.filter(({ pid, name }) =>
      // After Ctrl-C, cmd.exe would wait for an answer to "Terminate batch job?".
      interrupted.includes(pid) ? name !== 'cmd.exe' : sendSignal(pid, signal ?? 'SIGINT'),
    );
    // A Node that dies takes its children with it, and a console's host its programs. They go last.
    const kept = new Set(this.graceful.map(({ pid }) => pid));
    for (const pid of kept) kept.add(this.known.get(pid)?.parent ?? pid);
    const isKept = ({ pid, name }: Member): boolean =>
      kept.has(pid) || (kept.size > 0 && name === 'conhost.exe');
    this.kill(members.filter((member) => !isKept(member)));
  }

  whileStopping(members: Member[]): void {
    if (!this.graceful.some(({ process }) => process.isAlive)) this.kill(members);
  }

  kill(members: Member[]): void {
    // Parents come first, so that no shell goes on to its next command.
    for (const { process } of members) process.terminate();
  }

  close(): void {
    const known = [...this.known.values()];
    if (known.some(({ isSpared }) => isSpared)) this.job?.killOnClose(false);
    this.job?.close();
    this.job = undefined;
    for (const { process } of known) process.close();
    this.known.clear();
  }
}

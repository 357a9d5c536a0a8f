import { sendSignal } from '../../../support/signal-pipe.ts';
import type { Tracker } from '../tracker.ts';
import { JobObject, keepAlive } from './job-object.ts';
import type { Kernel32 } from './kernel32.ts';
import { consolePids, type ProcessEntry, processTable, WindowsProcess } from './process.ts';

interface JobMember extends ProcessEntry {
  readonly process: WindowsProcess;
  /** The member that started it, unless that ended unseen. */
  readonly starter?: JobMember;
  readonly isLeader?: boolean;
}

/** Whether this is a desktop program whose parent has ended, such as a browser, or a descendant of one. */
function isLeftAlone({ process, starter, isLeader }: JobMember): boolean {
  if (isLeader) return false;
  if (starter && isLeftAlone(starter)) return true;
  return !starter?.process.isAlive && process.isDesktopProgram;
}

/** Keeps the processes in Windows job objects. If we are killed, Windows ends them all. */
export class JobTracker implements Tracker<JobMember> {
  hasLeaderExited = false;
  private readonly jobs: JobObject[] = [];
  /** Every member seen so far, parents first. Their open handles keep their pids from reuse. */
  private readonly known = new Map<number, JobMember>();
  /** The members when the stop began. They are stopped even if their parent ends first. */
  private stopping: readonly JobMember[] = [];
  /** Once a stop has begun, the members that were given time to stop by themselves. */
  private graceful?: JobMember[];

  constructor(
    pid: number,
    private readonly kernel32: Kernel32,
  ) {
    const leader = WindowsProcess.open(kernel32, pid);
    if (!leader) return;
    this.confine(leader);
    const table = processTable(kernel32);
    const name = table.find((entry) => entry.pid === pid)?.name ?? '';
    this.known.set(pid, { pid, parent: process.pid, name, process: leader, isLeader: true });
    this.findMembers(table, []);
  }

  /** A process that has joined another program's job meanwhile needs a new one, nested in that. */
  private confine(process: WindowsProcess): void {
    if (this.jobs[0]?.add(process)) return;
    const job = new JobObject(this.kernel32);
    job.killOnClose(true);
    job.add(process);
    this.jobs.push(job);
  }

  /**
   * Adds the processes in the jobs, and the children of members too: Node cannot start a process
   * suspended, so the leader may have started some before it was in a job.
   */
  private findMembers(table: readonly ProcessEntry[], inJobs: readonly number[]): void {
    const pids = new Set([...this.known.keys(), ...inJobs]);
    for (const pid of pids)
      for (const entry of table) if (entry.parent === pid) pids.add(entry.pid);
    const found = table.flatMap((entry) => {
      const isNew = pids.has(entry.pid) && !this.known.has(entry.pid);
      const process = isNew && WindowsProcess.open(this.kernel32, entry.pid);
      return process ? [{ ...entry, process }] : [];
    });
    for (const entry of found.sort((a, b) => Number(a.process.startedAt - b.process.startedAt))) {
      const { pid, process } = entry;
      const named = this.known.get(entry.parent);
      // A process that is older than its parent is the child of an earlier owner of that pid.
      const starter = named && named.process.startedAt <= process.startedAt ? named : undefined;
      if (!starter && !inJobs.includes(pid)) {
        process.close();
        continue;
      }
      if (!inJobs.includes(pid)) this.confine(process);
      this.known.set(pid, { ...entry, starter });
    }
  }

  members(): JobMember[] {
    const inJobs = this.jobs.flatMap((job) => job.pids());
    // The process table is slow to read, so a stop reads it again only for a new process.
    if (!this.graceful || inJobs.some((pid) => !this.known.has(pid)))
      this.findMembers(processTable(this.kernel32), inJobs);
    return this.alive().filter((member) => this.stopping.includes(member) || !isLeftAlone(member));
  }

  private alive(): JobMember[] {
    return [...this.known.values()].filter(({ process }) => process.isAlive);
  }

  /** Behind a shell or `npm`, the app is the first Node that listens for this signal. */
  signalApp(signal: NodeJS.Signals): boolean {
    return this.members().some(({ pid }) => sendSignal(pid, signal));
  }

  /** A member that cannot get the signal ends at once, as one without a handler does on Unix. */
  askToStop(signal: NodeJS.Signals | undefined, members: JobMember[]): void {
    this.stopping = members;
    const interrupted = signal ? [] : consolePids(this.kernel32);
    this.graceful = members.filter(({ pid, name }) =>
      // After Ctrl-C, cmd.exe would wait for an answer to "Terminate batch job?".
      interrupted.includes(pid) ? name !== 'cmd.exe' : sendSignal(pid, signal ?? 'SIGINT'),
    );
    // Killing a Node ends its children, and killing a console's host ends its programs, so both go last.
    const kept = new Set(this.graceful.map(({ pid }) => pid));
    for (const pid of kept) kept.add(this.known.get(pid)?.parent ?? pid);
    const isKept = ({ pid, name }: JobMember): boolean =>
      kept.has(pid) || (kept.size > 0 && name === 'conhost.exe');
    this.kill(members.filter((member) => !isKept(member)));
  }

  whileStopping(members: JobMember[]): void {
    if (!this.graceful?.some(({ process }) => process.isAlive)) this.kill(members);
  }

  /** Parents come first, so that no shell goes on to its next command. */
  kill(members: JobMember[]): void {
    for (const { process } of members) process.terminate();
  }

  close(): void {
    const spared = this.alive().find(isLeftAlone);
    if (spared) keepAlive(this.kernel32, spared.process);
    for (const job of this.jobs.splice(0)) {
      job.killOnClose(!spared);
      job.close();
    }
    for (const { process } of this.known.values()) process.close();
    this.known.clear();
    this.graceful = [];
  }
}

import type { Handle, Kernel32 } from './kernel32.ts';
import type { WindowsProcess } from './process.ts';

/** JOBOBJECT_BASIC_PROCESS_ID_LIST: its class, and the offsets of its fields. */
const PID_LIST = { kind: 3, count: 4, pids: 8 };
/** JOBOBJECT_EXTENDED_LIMIT_INFORMATION: its class, its size, and the offset of its flags. */
const JOB_LIMITS = { kind: 9, size: 144, flags: 16 };
const KILL_ON_JOB_CLOSE = 0x2000;
const POINTER_BYTES = 8;
const MAX_PROCESSES = 4096;
/** Handles are multiples of four, handed out from the lowest. Node's job is among the first. */
const HANDLE_STEP = 4;
const MAX_HANDLE = 0x4000;

function setKillOnClose(kernel32: Kernel32, job: Handle, kills: boolean): void {
  const limits = Buffer.alloc(JOB_LIMITS.size);
  kernel32.QueryInformationJobObject(job, JOB_LIMITS.kind, limits, limits.length, null);
  const others = limits.readUInt32LE(JOB_LIMITS.flags) & ~KILL_ON_JOB_CLOSE;
  limits.writeUInt32LE(kills ? others | KILL_ON_JOB_CLOSE : others, JOB_LIMITS.flags);
  kernel32.SetInformationJobObject(job, JOB_LIMITS.kind, limits, limits.length);
}

/**
 * Lets a process outlive us. Our jobs are nested in the one that Node keeps for its children,
 * which kills on close too. Node does not give out that handle, so all handles are tried.
 */
export function keepAlive(kernel32: Kernel32, { handle: process }: WindowsProcess): void {
  const isInJob = Buffer.alloc(4);
  for (let job = HANDLE_STEP; job < MAX_HANDLE; job += HANDLE_STEP) {
    if (kernel32.IsProcessInJob(process, job, isInJob) && isInJob.readUInt32LE() !== 0)
      setKillOnClose(kernel32, job, false);
  }
}

/** A Windows job object. Whatever a process in it starts is in it too, detached or not. */
export class JobObject {
  private readonly handle: Handle;

  constructor(private readonly kernel32: Kernel32) {
    this.handle = kernel32.CreateJobObjectW(null, null);
  }

  /** Fails if this job has processes and the new one is in an unrelated job. */
  add(process: WindowsProcess): boolean {
    return this.kernel32.AssignProcessToJobObject(this.handle, process.handle) !== 0;
  }

  /** Whether Windows ends the processes when the job is closed, as it is when we are killed. */
  killOnClose(kills: boolean): void {
    setKillOnClose(this.kernel32, this.handle, kills);
  }

  pids(): number[] {
    const list = Buffer.alloc(PID_LIST.pids + MAX_PROCESSES * POINTER_BYTES);
    this.kernel32.QueryInformationJobObject(this.handle, PID_LIST.kind, list, list.length, null);
    return Array.from({ length: list.readUInt32LE(PID_LIST.count) }, (_, index) =>
      list.readUInt32LE(PID_LIST.pids + index * POINTER_BYTES),
    );
  }

  close(): void {
    this.kernel32.CloseHandle(this.handle);
  }
}

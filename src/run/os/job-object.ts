import type { Handle, Kernel32 } from './kernel32.ts';
import { processTable, WindowsProcess } from './windows-process.ts';

/** JOBOBJECT_BASIC_PROCESS_ID_LIST: its class, and the offsets of its fields. */
const PID_LIST = { kind: 3, count: 4, pids: 8 };
/** JOBOBJECT_EXTENDED_LIMIT_INFORMATION: its class, its size, and the offset of its flags. */
const LIMITS = { kind: 9, size: 144, flags: 16 };
const KILL_ON_JOB_CLOSE = 0x2000;
const POINTER_BYTES = 8;
const MAX_PROCESSES = 4096;

/** A Windows job object. Whatever a process in it starts is in it too, detached or not. */
export class JobObject {
  private readonly handle: Handle;

  constructor(private readonly kernel32: Kernel32) {
    this.handle = kernel32.CreateJobObjectW(null, null);
  }

  /** Whether Windows ends the processes when the job is closed, as it is when we are killed. */
  killOnClose(kills: boolean): void {
    const limits = Buffer.alloc(LIMITS.size);
    limits.writeUInt32LE(kills ? KILL_ON_JOB_CLOSE : 0, LIMITS.flags);
    this.kernel32.SetInformationJobObject(this.handle, LIMITS.kind, limits, limits.length);
  }

  /** Adds a process, and those that it has started already: Node cannot start one suspended. */
  add(pid: number, notBefore = 0n): void {
    const process = WindowsProcess.open(this.kernel32, pid);
    if (!process) return;
    const { startedAt } = process;
    // A process that is older than its parent is the child of an earlier owner of that pid.
    if (startedAt >= notBefore) {
      this.kernel32.AssignProcessToJobObject(this.handle, process.handle);
      const children = processTable(this.kernel32).filter(({ parent }) => parent === pid);
      for (const child of children) this.add(child.pid, startedAt);
    }
    process.close();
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

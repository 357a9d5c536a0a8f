import { closeSync, openSync, readSync } from 'node:fs';
import type { Handle, Kernel32 } from './kernel32.ts';

/** SYNCHRONIZE, PROCESS_QUERY_INFORMATION, PROCESS_SET_QUOTA and PROCESS_TERMINATE. */
const ACCESS = 0x10_0000 | 0x400 | 0x100 | 0x1;
const WAIT_TIMEOUT = 0x102;
const TH32CS_SNAPPROCESS = 2;
/** The size of PROCESSENTRY32W, and the offsets of its fields. */
const ENTRY32 = { size: 568, pid: 8, parent: 32, name: 44 };
/** Where an executable gives the offset of its PE header, and where that gives the subsystem. */
const PE = { header: 0x3c, subsystem: 92 };
const GUI_SUBSYSTEM = 2;
const MAX_PATH_CHARACTERS = 32_768;
const MAX_CONSOLE_PROCESSES = 4096;

export interface ProcessEntry {
  readonly pid: number;
  /** The process that started it. That may have ended, and its pid may be another's by now. */
  readonly parent: number;
  /** The file's name in lower case, such as `cmd.exe`. */
  readonly name: string;
}

function wideText(buffer: Buffer, start = 0): string {
  return buffer.toString('utf16le', start).split('\0', 1)[0] as string;
}

export function processTable(kernel32: Kernel32): ProcessEntry[] {
  const snapshot = kernel32.CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0);
  const entry = Buffer.alloc(ENTRY32.size);
  entry.writeUInt32LE(ENTRY32.size);
  const entries: ProcessEntry[] = [];
  for (let next = kernel32.Process32FirstW; next(snapshot, entry); next = kernel32.Process32NextW) {
    entries.push({
      pid: entry.readUInt32LE(ENTRY32.pid),
      parent: entry.readUInt32LE(ENTRY32.parent),
      name: wideText(entry, ENTRY32.name).toLowerCase(),
    });
  }
  kernel32.CloseHandle(snapshot);
  return entries;
}

/** The processes that share our console, and so get each Ctrl-C that we get. */
export function consolePids(kernel32: Kernel32): number[] {
  const pids = new Uint32Array(MAX_CONSOLE_PROCESSES);
  const count = kernel32.GetConsoleProcessList(Buffer.from(pids.buffer), pids.length);
  return [...pids.subarray(0, count)];
}

function readUInt16(descriptor: number, position: number): number {
  const bytes = Buffer.alloc(2);
  readSync(descriptor, bytes, 0, bytes.length, position);
  return bytes.readUInt16LE();
}

/** An open handle to a process. Until it is closed, Windows gives the pid to no other process. */
export class WindowsProcess {
  private subsystem?: number;

  /** Undefined if the process is gone, or runs with more rights than we have. */
  static open(kernel32: Kernel32, pid: number): WindowsProcess | undefined {
    const handle = kernel32.OpenProcess(ACCESS, 0, pid);
    return handle ? new WindowsProcess(kernel32, handle) : undefined;
  }

  private constructor(
    private readonly kernel32: Kernel32,
    readonly handle: Handle,
  ) {}

  /** Stays true after a kill until Windows has closed the process's files and sockets. */
  get isAlive(): boolean {
    return this.kernel32.WaitForSingleObject(this.handle, 0) === WAIT_TIMEOUT;
  }

  get startedAt(): bigint {
    const [start, unused] = [Buffer.alloc(8), Buffer.alloc(8)];
    this.kernel32.GetProcessTimes(this.handle, start, unused, unused, unused);
    return start.readBigUInt64LE();
  }

  /** Whether it is a desktop program such as a browser, rather than a console program. */
  get isDesktopProgram(): boolean {
    this.subsystem ??= this.readSubsystem();
    return this.subsystem === GUI_SUBSYSTEM;
  }

  private readSubsystem(): number | undefined {
    const path = Buffer.alloc(MAX_PATH_CHARACTERS * 2);
    const size = Buffer.from(Uint32Array.of(MAX_PATH_CHARACTERS).buffer);
    this.kernel32.QueryFullProcessImageNameW(this.handle, 0, path, size);
    let file: number | undefined;
    try {
      file = openSync(wideText(path), 'r');
      return readUInt16(file, readUInt16(file, PE.header) + PE.subsystem);
    } catch {
      // A file that we cannot read is taken for a console program.
      return undefined;
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  terminate(): void {
    this.kernel32.TerminateProcess(this.handle, 1);
  }

  close(): void {
    this.kernel32.CloseHandle(this.handle);
  }
}

import {
  closeSync,
  constants,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  statSync,
} from 'node:fs';
import { attempt } from '../../../support/attempt.ts';
import type { CommandLine, OpenFile, OpenPort, ProcessRow, UnixSystem } from '../system.ts';
import { posix } from './posix.ts';

const LISTENING = '0A';

// Any read may fail, as processes end and other users' entries are closed to us.

function allPids(): number[] {
  return (attempt(() => readdirSync('/proc')) ?? []).map(Number).filter(Number.isInteger);
}

interface Descriptor {
  readonly pid: number;
  /** Its link in /proc. */
  readonly link: string;
  /** A path, or a name such as `socket:[INODE]`. */
  readonly target: string;
}

function descriptorsOf(pid: number): Descriptor[] {
  const numbers = (attempt(() => readdirSync(`/proc/${pid}/fd`)) ?? []).map(Number);
  return numbers
    .toSorted((a, b) => a - b)
    .map((descriptor) => {
      const link = `/proc/${pid}/fd/${descriptor}`;
      return { pid, link, target: attempt(() => readlinkSync(link)) ?? '' };
    });
}

/** Undefined unless the descriptor is open for writing, to a regular file that still has a name. */
function writtenFile({ link, target }: Descriptor): OpenFile | undefined {
  if (!target.startsWith('/')) return undefined;
  const info = attempt(() => readFileSync(link.replace('/fd/', '/fdinfo/'), 'latin1')) ?? '';
  const [, position, octal = '0'] = /^pos:\s*(\d+)\nflags:\s*(\d+)/.exec(info) ?? [];
  const flags = Number.parseInt(octal, 8);
  const isWritable = flags & (constants.O_WRONLY | constants.O_RDWR);
  const file = isWritable ? attempt(() => statSync(link)) : undefined;
  if (!file?.isFile() || file.nlink === 0) return undefined;
  return { path: target, position: Number(position), flags };
}

function commandLineOf(pid: number): CommandLine {
  const read = (name: string): string[] =>
    readFileSync(`/proc/${pid}/${name}`, 'utf8').split('\0').filter(Boolean);
  return {
    pid,
    program: readlinkSync(`/proc/${pid}/exe`),
    args: read('cmdline').join(' '),
    env: Object.fromEntries(read('environ').map((entry) => entry.split(/=(.*)/s))),
  };
}

/** The port of each listening TCP socket, by its `socket:[INODE]`. */
function listeningSockets(): Map<string, number> {
  const rows = ['tcp', 'tcp6']
    .flatMap((name) => attempt(() => readFileSync(`/proc/net/${name}`, 'latin1').split('\n')) ?? [])
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === LISTENING);
  return new Map(
    rows.map((fields) => [`socket:[${fields[9]}]`, Number.parseInt(`${fields[1]?.slice(-4)}`, 16)]),
  );
}

/** The name, and the fields that follow it, as listed in proc_pid_stat(5). */
function readStat(pid: number | 'self') {
  const descriptor = attempt(() => openSync(`/proc/${pid}/stat`, 'r'));
  if (descriptor === undefined) return undefined;
  const buffer = Buffer.allocUnsafe(1024);
  const size = attempt(() => readSync(descriptor, buffer));
  closeSync(descriptor);
  if (!size) return undefined;
  const text = buffer.toString('latin1', 0, size);
  const end = text.lastIndexOf(')');
  const name = text.slice(text.indexOf('(') + 1, end);
  return { name, fields: text.slice(end + 2).split(' ', 20) };
}

/** Reads /proc, as slim containers have no `ps`. */
export const linux: UnixSystem = {
  ...posix,
  startsPrograms: false,

  processesNow(skipped): ProcessRow[] | undefined {
    const pids = allPids();
    if (pids.length === 0) return undefined;
    return pids.flatMap((pid) => {
      const stat = !skipped?.has(pid) && readStat(pid);
      if (!stat) return [];
      const { name, fields } = stat;
      // A zombie's other threads may still be closing its sockets.
      if (fields[0] === 'X' || (fields[0] === 'Z' && Number(fields[17]) <= 1)) return [];
      const [parent, group] = [Number(fields[1]), Number(fields[2])];
      return [{ pid, parent, group, started: `${fields[19]}`, name }];
    });
  },

  isForeground(): boolean {
    const fields = readStat('self')?.fields ?? [];
    return fields[2] === fields[5] || Number(fields[5]) <= 0;
  },

  async portOwners(port): Promise<number[]> {
    const sockets = listeningSockets();
    if (![...sockets.values()].includes(port)) return [];
    return allPids().filter((pid) =>
      descriptorsOf(pid).some(({ target }) => sockets.get(target) === port),
    );
  },

  async listeners(pids): Promise<OpenPort[]> {
    const open = pids.flatMap(descriptorsOf).filter(({ target }) => target.startsWith('socket:'));
    // The kernel is slow to list all sockets, so that waits until the processes have one.
    if (open.length === 0) return [];
    const sockets = listeningSockets();
    return open.flatMap(({ pid, target }) => {
      const port = sockets.get(target);
      return port ? [{ pid, port }] : [];
    });
  },

  async commandLines(pids): Promise<CommandLine[]> {
    return pids.flatMap((pid) => attempt(() => commandLineOf(pid)) ?? []);
  },

  async writtenFiles(pids): Promise<OpenFile[]> {
    return pids.flatMap(descriptorsOf).flatMap((descriptor) => writtenFile(descriptor) ?? []);
  },

  async cpuTicks(pids): Promise<number> {
    // These fields are utime, stime, cutime and cstime.
    const ticks = pids.flatMap((pid) => readStat(pid)?.fields.slice(11, 15) ?? []);
    return ticks.reduce((sum, field) => sum + Number(field), 0);
  },
};

/** Our children that have ended and have not been reaped. */
export function zombieChildren(): number[] {
  return allPids().filter((pid) => {
    const [state, parent] = readStat(pid)?.fields ?? [];
    return state === 'Z' && Number(parent) === process.pid;
  });
}

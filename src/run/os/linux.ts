import { closeSync, openSync, readdirSync, readFileSync, readlinkSync, readSync } from 'node:fs';
import { posix } from './posix.ts';
import type { ProcessRow, System } from './system.ts';

const LISTENING = '0A';

/** Processes end while they are being read, and others' files are closed to us. */
function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function pids(): string[] {
  return readdirSync('/proc').filter((name) => /^\d+$/.test(name));
}

/** The name, and the fields that follow it, as listed in proc_pid_stat(5). */
function readStat(pid: string, buffer: Buffer): { name: string; fields: string[] } | undefined {
  return attempt(() => {
    const descriptor = openSync(`/proc/${pid}/stat`, 'r');
    const size = attempt(() => readSync(descriptor, buffer));
    closeSync(descriptor);
    if (!size) return undefined;
    const text = buffer.toString('latin1', 0, size);
    const end = text.lastIndexOf(')');
    return {
      name: text.slice(text.indexOf('(') + 1, end),
      fields: text.slice(end + 2).split(' ', 20),
    };
  });
}

/** Reads /proc, as slim containers have no `ps`. */
export const linux: System = {
  ...posix,

  processes(skipped): ProcessRow[] {
    const buffer = Buffer.allocUnsafe(1024);
    return pids().flatMap((pid) => {
      const stat = !skipped?.has(Number(pid)) && readStat(pid, buffer);
      if (!stat) return [];
      const { name, fields } = stat;
      // A zombie's other threads may still be closing its sockets.
      if (fields[0] === 'X' || (fields[0] === 'Z' && Number(fields[17]) <= 1)) return [];
      return [
        {
          pid: Number(pid),
          parent: Number(fields[1]),
          group: Number(fields[2]),
          started: `${fields[19]}`,
          name,
        },
      ];
    });
  },

  isForeground(): boolean {
    const fields = readStat('self', Buffer.alloc(1024))?.fields ?? [];
    return fields[2] === fields[5] || Number(fields[5]) <= 0;
  },

  portOwner(port): number | undefined {
    const sockets = ['tcp', 'tcp6']
      .flatMap(
        (table) => attempt(() => readFileSync(`/proc/net/${table}`, 'latin1').split('\n')) ?? [],
      )
      .map((line) => line.trim().split(/\s+/))
      .filter(
        ([, local, , state]) =>
          state === LISTENING && Number.parseInt(`${local?.split(':')[1]}`, 16) === port,
      )
      .map((fields) => `socket:[${fields[9]}]`);
    if (sockets.length === 0) return undefined;
    const owner = pids().find((pid) =>
      attempt(() => readdirSync(`/proc/${pid}/fd`))?.some((descriptor) =>
        sockets.includes(attempt(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`)) ?? ''),
      ),
    );
    return owner === undefined ? undefined : Number(owner);
  },
};

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:fs';
import { codeOf } from '../../../support/errors.ts';
import type { CommandLine, OpenFile, OpenPort, ProcessRow, UnixSystem } from '../system.ts';

/** macOS keeps `lsof` in /usr/sbin, which editors and launch agents often leave out of PATH. */
const SYSTEM_PATH = '/bin:/usr/bin:/usr/sbin';
/** `lsof` can block on a network drive that is gone. */
const PROGRAM_TIMEOUT_MS = 5000;
/** In the C locale, `lstart` is five words: `Thu Dec  3 09:52:24 2026`. */
const PS_ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)\s+((?:\S+\s+){4}\S+)\s*(.*?)\s*$/;

const spawnOptions = () => ({
  // Nothing else is passed on: COLUMNS, COMMAND_MODE and the locale all change what `ps` prints.
  env: { PATH: [process.env.PATH, SYSTEM_PATH].filter(Boolean).join(':'), LC_ALL: 'C' },
  // Detached, so that Ctrl-C cannot cut its output short and Ctrl-Z cannot suspend it.
  detached: true,
});

/** Empty if the program cannot start or is killed. `lsof` exits with 1 after any small error. */
async function linesOf(program: string, args: readonly string[]): Promise<string[]> {
  try {
    const child = spawn(program, args, {
      ...spawnOptions(),
      stdio: ['ignore', 'pipe', 'ignore'],
      signal: AbortSignal.timeout(PROGRAM_TIMEOUT_MS),
    });
    const [, chunks] = await Promise.all([once(child, 'close'), child.stdout?.toArray()]);
    return child.signalCode ? [] : `${Buffer.concat(chunks)}`.split('\n').filter(Boolean);
  } catch (error) {
    if (codeOf(error)) return [];
    throw error;
  }
}

/** BSD `ps` takes all that follows an `=` as the heading, so each column has its own `-o`. */
const columns = (...names: string[]): string[] => [
  '-ww',
  ...names.flatMap((name) => ['-o', `${name}=`]),
];

/** Runs `ps` or `lsof` once for the groups and once for the pids, as `lsof -a` would intersect the two. */
async function linesAbout(ids: readonly number[], program: string, args: readonly string[]) {
  const groups = ids.filter((id) => id < 0).map(Math.abs);
  const lists = Object.entries({ '-g': groups, '-p': ids.filter((id) => id > 0) });
  const outputs = lists.map(([flag, list]) =>
    list.length > 0 ? linesOf(program, [...args, flag, list.join()]) : [],
  );
  return (await Promise.all(outputs)).flat();
}

/** Lists open files with these one-letter fields of lsof(8). A line `f` starts each file. */
async function lsof(ids: readonly number[], fields: string, args: readonly string[]) {
  const files: Record<string, string | undefined>[] = [];
  let pid: string | undefined;
  // -n and -P save the name lookups, which can take seconds.
  for (const line of await linesAbout(ids, 'lsof', ['-nPw', '-a', `-Fpf${fields}`, ...args])) {
    if (line.startsWith('p')) pid = line.slice(1);
    else if (line.startsWith('f')) files.push({ p: pid });
    else Object.assign(files.at(-1) ?? {}, { [line.charAt(0)]: line.slice(1) });
  }
  return files;
}

/** In the C locale, `lsof` prints each byte of a name that is not ASCII as `\xNN`. */
function decodeName(name: string): string {
  return name.replace(/(\\x[\da-f]{2})+|\\\\/g, (escaped) =>
    escaped === '\\\\' ? '\\' : Buffer.from(escaped.replaceAll('\\x', ''), 'hex').toString(),
  );
}

/** macOS and the BSDs, through `ps` and `lsof`. */
export const posix: UnixSystem = {
  hasGroups: true,
  startsPrograms: true,

  // Apple's `ps` asks the kernel about the threads of each process that it lists, so -A is slow.
  async processes(): Promise<ProcessRow[] | undefined> {
    const args = ['-A', ...columns('pid', 'ppid', 'pgid', 'stat', 'lstart', 'ucomm')];
    const rows = (await linesOf('ps', args)).flatMap((line) => {
      const [, pid, parent, group, state, started = '', name = ''] = PS_ROW.exec(line) ?? [];
      if (!state || state.startsWith('Z')) return [];
      return [{ pid: Number(pid), parent: Number(parent), group: Number(group), started, name }];
    });
    return rows.length > 0 ? rows : undefined;
  },

  signal(id, signal): boolean {
    // 0, 1 and -1 would reach our own group, init, or everything.
    if (!Number.isInteger(id) || Math.abs(id) <= 1) return false;
    try {
      return process.kill(id, signal);
    } catch {
      // Besides ESRCH this is EPERM, which xnu gives for a group that holds only zombies.
      return false;
    }
  },

  isForeground(): boolean {
    const args = ['-p', `${process.pid}`, ...columns('pgid', 'tpgid')];
    const row =
      spawnSync('ps', args, {
        ...spawnOptions(),
        timeout: PROGRAM_TIMEOUT_MS,
      }).stdout?.toString() ?? '';
    const [group, foreground = 0] = row.trim().split(/\s+/).map(Number);
    return group === foreground || foreground <= 0;
  },

  async portOwners(port): Promise<number[]> {
    return (await linesOf('lsof', ['-nP', '-t', `-iTCP:${port}`, '-sTCP:LISTEN'])).map(Number);
  },

  async listeners(ids): Promise<OpenPort[]> {
    const sockets = await lsof(ids, 'n', ['-iTCP', '-sTCP:LISTEN']);
    return sockets.map(({ p, n }) => ({ pid: Number(p), port: Number(n?.split(':').at(-1)) }));
  },

  async commandLines(ids): Promise<CommandLine[]> {
    return (await linesAbout(ids, 'ps', columns('pid', 'args'))).map((line) => {
      const [pid, program = '', ...args] = line.trim().split(/\s+/);
      // `ps` prints variables and arguments as one string, so the variables are assumed to be ours.
      return { pid: Number(pid), program, args: [program, ...args].join(' '), env: process.env };
    });
  },

  async writtenFiles(ids): Promise<OpenFile[]> {
    const files = await lsof(ids, 'atGokn', ['-o', '+fG']);
    return files.flatMap(({ a: access, t: type, k: links, G: flags = '', o = '', n = '' }) => {
      if (type !== 'REG' || links === '0' || (access !== 'w' && access !== 'u')) return [];
      // xnu numbers the access modes in its own way here, but O_APPEND as open(2) does.
      const mode = access === 'w' ? constants.O_WRONLY : constants.O_RDWR;
      const append = Number.parseInt(flags, 16) & constants.O_APPEND;
      // An offset is decimal after `0t`, and hexadecimal after `0x` once it is long.
      return [{ path: decodeName(n), position: Number(o.replace('0t', '')), flags: mode | append }];
    });
  },

  async cpuTicks(ids): Promise<number> {
    // A time is minutes and seconds, as in `12:03.45`. Some systems put hours in front.
    const seconds = (await linesAbout(ids, 'ps', columns('time'))).map((time) =>
      time.split(':').reduce((sum, part) => sum * 60 + Number.parseFloat(part), 0),
    );
    return Math.round(seconds.reduce((sum, each) => sum + each, 0) * 100);
  },
};

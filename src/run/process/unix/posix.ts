import { spawnSync } from 'node:child_process';
import { type ProcessRow, type UnixSystem, WITHOUT_PROC } from '../system.ts';

/** macOS keeps `lsof` in /usr/sbin, which editors and launch agents often leave out of PATH. */
const SYSTEM_PATH = '/bin:/usr/bin:/usr/sbin';
/** `lsof` can block on a network drive that is gone. */
const TIMEOUT_MS = 5000;
/** In the C locale, `lstart` is five words: `Thu Dec  3 09:52:24 2026`. */
const PS_ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)\s+((?:\S+\s+){4}\S+)\s*(.*?)\s*$/;

/** Undefined if the program is missing or is killed. `lsof` exits with 1 after any small error. */
function outputOf(program: string, args: readonly string[]): string | undefined {
  const options = {
    // Nothing else is passed on: COLUMNS, COMMAND_MODE and the locale all change what `ps` prints.
    env: { PATH: [process.env.PATH, SYSTEM_PATH].filter(Boolean).join(':'), LC_ALL: 'C' },
    // Detached, so that Ctrl-C cannot cut its output short and Ctrl-Z cannot leave us blocked on it.
    detached: true,
    timeout: TIMEOUT_MS,
    maxBuffer: Infinity,
  };
  const { status, stdout } = spawnSync(program, args, options);
  return status === null ? undefined : stdout.toString();
}

/** BSD `ps` takes all that follows an `=` as the heading, so each column has its own `-o`. */
function ps(selection: readonly string[], columns: readonly string[]): string | undefined {
  return outputOf('ps', ['-ww', ...selection, ...columns.flatMap((name) => ['-o', `${name}=`])]);
}

/** macOS and the BSDs, through `ps` and `lsof`. */
export const posix: UnixSystem = {
  ...WITHOUT_PROC,
  hasGroups: true,

  processes(): ProcessRow[] | undefined {
    const table = ps(['-A'], ['pid', 'ppid', 'pgid', 'stat', 'lstart', 'ucomm']) ?? '';
    const rows = table.split('\n').flatMap((line) => {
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
      return false;
    }
  },

  isForeground(): boolean {
    const row = ps(['-p', `${process.pid}`], ['pgid', 'tpgid']) ?? '';
    const [group, foreground = 0] = row.trim().split(/\s+/).map(Number);
    return group === foreground || foreground <= 0;
  },

  portOwner(port): number | undefined {
    // -n and -P save the name lookups, which can take seconds.
    const pids = outputOf('lsof', ['-nP', '-t', `-iTCP:${port}`, '-sTCP:LISTEN']);
    return Number.parseInt(pids ?? '', 10) || undefined;
  },
};

import { spawnSync } from 'node:child_process';
import { basename } from 'node:path';
import type { ProcessRow, System } from './system.ts';

function outputOf(program: string, args: readonly string[]): string {
  const env = { ...process.env, LC_ALL: 'C' };
  return (
    spawnSync(program, args, { encoding: 'utf8', env, stdio: ['ignore', 'pipe', 'ignore'] })
      .stdout ?? ''
  );
}

/** macOS and the BSDs, through `ps` and `lsof`. */
export const posix: System = {
  hasGroups: true,

  processes(): ProcessRow[] {
    const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart', 'comm'].flatMap((name) => [
      '-o',
      `${name}=`,
    ]);
    return outputOf('ps', ['-A', ...columns])
      .split('\n')
      .flatMap((line) => {
        const [pid, parent, group, state, ...rest] = line.trim().split(/\s+/);
        if (!state || state.startsWith('Z')) return [];
        const started = rest.slice(0, 5).join(' ');
        const name = basename(rest.slice(5).join(' '));
        return [{ pid: Number(pid), parent: Number(parent), group: Number(group), started, name }];
      });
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
    const [group, foreground] = outputOf('ps', [
      '-o',
      'pgid=',
      '-o',
      'tpgid=',
      '-p',
      `${process.pid}`,
    ])
      .trim()
      .split(/\s+/);
    return group === foreground || Number(foreground) <= 0;
  },

  portOwner(port): number | undefined {
    return (
      Number.parseInt(outputOf('lsof', ['-t', `-iTCP:${port}`, '-sTCP:LISTEN']), 10) || undefined
    );
  },

  listeningPorts: () => [],

  filesOpenForWriting: () => [],
};

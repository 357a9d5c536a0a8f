import { spawnSync } from 'node:child_process';
import type { System } from './system.ts';

/**
 * Windows has no signal that asks a console program to end, so `taskkill` forces the whole tree.
 * It needs no guard: Node ends its children when it dies.
 */
export const windows: System = {
  hasGroups: false,

  processes: () => [],

  signal(id, signal): boolean {
    if (!Number.isInteger(id) || id <= 4 || signal === 0) return false;
    return spawnSync('taskkill', ['/pid', `${id}`, '/t', '/f'], { stdio: 'ignore' }).status === 0;
  },

  isForeground: () => true,

  portOwner(port): number | undefined {
    const table = spawnSync('netstat', ['-ano'], { encoding: 'utf8' }).stdout ?? '';
    const row = new RegExp(String.raw`^\s*TCP\s+\S+:${port}\s+\S+:0\s+\S+\s+(\d+)`, 'm').exec(
      table,
    );
    return row ? Number(row[1]) : undefined;
  },

  listeningPorts: () => [],

  filesOpenForWriting: () => [],
};

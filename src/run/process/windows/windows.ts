import { execFile } from 'node:child_process';
import { join } from 'node:path';
import type { System } from '../system.ts';

/** Runs one of Windows' own programs. A bare name would be looked up in the project first. */
export function runSystemProgram(name: string, args: readonly string[]): Promise<string> {
  const program = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', name);
  const options = { windowsHide: true, maxBuffer: Infinity };
  return new Promise((resolve) => execFile(program, args, options, (_, stdout) => resolve(stdout)));
}

export const windows: System = {
  hasGroups: false,
  startsPrograms: false,
  isForeground: () => true,
  listeners: async () => [],
  commandLines: async () => [],
  writtenFiles: async () => [],
  cpuTicks: async () => 0,

  async portOwners(port): Promise<number[]> {
    // netstat prints LISTENING in the user's language, so this looks for a remote port of 0.
    const listener = new RegExp(String.raw`^\s*TCP\s+\S+:${port}\s+\S+:0\s.*\s(\d+)\s*$`, 'gm');
    const table = await runSystemProgram('netstat.exe', ['-ano']);
    return [...new Set([...table.matchAll(listener)].map((match) => Number(match[1])))];
  },
};

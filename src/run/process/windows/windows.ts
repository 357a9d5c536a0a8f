import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { type System, WITHOUT_PROC } from '../system.ts';

/** Runs one of Windows' own programs. A bare name would be looked up in the project first. */
export function runSystemProgram(name: string, args: readonly string[]): string {
  const program = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', name);
  return (
    spawnSync(program, args, { windowsHide: true, maxBuffer: Infinity }).stdout?.toString() ?? ''
  );
}

export const windows: System = {
  ...WITHOUT_PROC,
  hasGroups: false,

  isForeground: () => true,

  portOwner(port): number | undefined {
    // The state is translated, so a listener is known by its remote port of 0.
    const listener = new RegExp(String.raw`^\s*TCP\s+\S+:${port}\s+\S+:0\s.*\s(\d+)\s*$`, 'm');
    return Number(listener.exec(runSystemProgram('netstat.exe', ['-ano']))?.[1]) || undefined;
  },
};

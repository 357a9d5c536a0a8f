import { readdirSync, readFileSync } from 'node:fs';

function read(path) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The letter that `ps` shows; empty if there is no such process. */
export const stateOf = (pid) => /\) (\w)/.exec(read(`/proc/${pid}/stat`))?.[1] ?? '';

export const isAlive = (pid) => !['', 'Z', 'X'].includes(stateOf(pid));

export const commandOf = (pid) => read(`/proc/${pid}/cmdline`).replaceAll('\0', ' ');

/** The processes that have inherited a test's mark, wherever they have gone since. */
export function markedProcesses(mark) {
  return readdirSync('/proc')
    .filter((pid) => /^\d+$/.test(pid))
    .filter((pid) => read(`/proc/${pid}/environ`).includes(`TEST_MARK=${mark}\0`))
    .map(Number);
}

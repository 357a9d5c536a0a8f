import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { JobObject } from '../../src/run/process/windows/job-object.ts';
import { kernel32 } from '../../src/run/process/windows/kernel32.ts';
import { processTable, WindowsProcess } from '../../src/run/process/windows/process.ts';

function read(path) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

const linux = {
  stateOf: (pid) => /\) (\w)/.exec(read(`/proc/${pid}/stat`))?.[1] ?? '',
  commandOf: (pid) => read(`/proc/${pid}/cmdline`).replaceAll('\0', ' '),
  markedProcesses: (mark) =>
    readdirSync('/proc')
      .filter((pid) => /^\d+$/.test(pid))
      .filter((pid) => read(`/proc/${pid}/environ`).includes(`TEST_MARK=${mark}\0`))
      .map(Number),
};

const ps = (...args) =>
  spawnSync('ps', ['-ww', ...args], { encoding: 'utf8', maxBuffer: Infinity }).stdout.trim();

const macos = {
  // `I` is a process that has slept for over 20 s.
  stateOf: (pid) => ps('-o', 'stat=', '-p', `${pid}`).slice(0, 1).replace('I', 'S'),
  commandOf: (pid) => ps('-o', 'command=', '-p', `${pid}`),
  // -E appends the environment to the command.
  markedProcesses: (mark) =>
    ps('-A', '-E', '-o', 'pid=', '-o', 'command=')
      .split('\n')
      .filter((line) => line.includes(`TEST_MARK=${mark}`))
      .map((line) => Number.parseInt(line, 10)),
};

/** Windows does not show a process's environment, so each mark is a job object. */
const jobs = new Map();
const entryOf = (id) => processTable(kernel32).find(({ pid }) => pid === Number(id));

const windows = {
  stateOf: (pid) => (entryOf(pid) ? 'R' : ''),
  commandOf: (pid) => entryOf(pid)?.name ?? '',
  markedProcesses: (mark) => jobs.get(mark)?.pids() ?? [],
};

/**
 * `stateOf(pid)` is the letter that `ps` shows, or empty if there is no such process.
 * `markedProcesses(mark)` are those that descend from a session, wherever they have gone since.
 */
export const { stateOf, commandOf, markedProcesses } =
  { linux, win32: windows }[process.platform] ?? macos;

export const isAlive = (pid) => !['', 'Z', 'X'].includes(stateOf(pid));

/** To be called with a session's first process. */
export function markProcess(mark, pid) {
  if (!kernel32 || !pid) return;
  jobs.set(mark, new JobObject(kernel32));
  const first = WindowsProcess.open(kernel32, pid);
  jobs.get(mark).add(first);
  first.close();
}

import { spawn } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { until } from './measure.js';
import { toolEnvironment, WORKSPACE } from './workspace.js';

const installed = (path) => join(WORKSPACE, 'node_modules', path);
const node = process.execPath;

export const RELOADER = [node, fileURLToPath(new URL('../dist/cli.js', import.meta.url))];
export const NODEMON = [node, installed('nodemon/bin/nodemon.js'), '--no-update-notifier'];
export const TSX = [node, installed('tsx/dist/cli.mjs')];

const BUN = installed('@oven/bun-linux-x64/bin/bun');
/** Node's own type stripping where it can run the app, which is the fastest way that the peers have. */
const loaderFor = ({ kind }) =>
  kind === 'js' || (kind === 'esm' && process.features.typescript) ? [] : ['--import', 'tsx'];

/** Each peer's command at its defaults, for an app and Node's flags. */
export const PEERS = {
  'node --watch': (app, flags) => [
    ...[node, '--watch', ...loaderFor(app)],
    ...[...flags, app.entry],
  ],
  'tsx watch': ({ entry }, flags) => [...TSX, 'watch', ...flags, entry],
  nodemon: (app, flags) => [
    ...[...NODEMON, '-e', 'js,ts,json', '--exec'],
    ['node', ...loaderFor(app), ...flags].join(' '),
    app.entry,
  ],
  ...(existsSync(BUN) && {
    'bun --watch': ({ entry }, flags) => [BUN, '--watch', ...flags, entry],
  }),
};

function read(path) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** Memory and CPU time, from /proc. `childCpuMs` is that of the children that have ended. */
export function usageOf(pid) {
  const fields = read(`/proc/${pid}/stat`).replace(/.*\) /, '').split(' ');
  const cpuMsAt = (index) => (Number(fields[index] ?? 0) + Number(fields[index + 1] ?? 0)) * 10;
  return {
    megabytes: Number(/VmRSS:\s*(\d+)/.exec(read(`/proc/${pid}/status`))?.[1]) / 1024,
    cpuMs: cpuMsAt(11),
    childCpuMs: cpuMsAt(13),
  };
}

let launches = 0;

/** Starts a tool. A mark in the environment tells its processes from all others. */
export function launch([program, ...args], cwd, variables = {}) {
  const mark = `${process.pid}-${++launches}`;
  // It makes every start of Node read certificates.
  const { NODE_EXTRA_CA_CERTS: _, ...inherited } = toolEnvironment();
  const env = {
    ...inherited,
    PATH: installed('.bin') + delimiter + inherited.PATH,
    XDG_CACHE_HOME: join(WORKSPACE, 'cache'),
    BENCH_MARK: mark,
    ...variables,
  };
  const child = spawn(program, args, { cwd, env });
  const tool = {
    pid: child.pid,
    output: '',
    exited: new Promise((resolve) => child.on('exit', resolve)),
    processes: () =>
      readdirSync('/proc')
        .filter(
          (pid) =>
            /^\d+$/.test(pid) && read(`/proc/${pid}/environ`).includes(`BENCH_MARK=${mark}\0`),
        )
        .map(Number),
    /** Resolves with the number of processes that the tool left behind. */
    async stop() {
      child.kill('SIGTERM');
      await until(() => tool.processes().length === 0, 3000);
      const strays = tool.processes();
      for (const pid of strays) process.kill(pid, 'SIGKILL');
      return strays.length;
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      tool.output += chunk;
    });
  }
  return tool;
}

// Commands that run a script in several packages. Each tool is asked which packages it would pick.
import { createRequire } from 'node:module';
import { isAbsolute, join, relative } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { upwardsFrom, withSlashes } from '../../support/paths.ts';
import { type FlagSpec, scanFlags } from '../flags.ts';
import { which } from '../host.ts';
import { groupOf, projectFor, type Wrapper, withEarlier } from '../line.ts';
import { nearestPackage } from '../manifest.ts';
import { type Project, within } from '../project.ts';
import { joinWords } from '../shell.ts';

const ANSWER_TIMEOUT_MS = 30_000;
/** turbo lists every input file of every task. */
const MAX_ANSWER_BYTES = 256 * 1024 * 1024;

/** Runs a tool, and returns what it prints. The answer is empty if it fails or may not be run. */
function askTool(program: string, args: string[], { cwd, toolEnv: env }: Project): string {
  if (!env) return '';
  const spawn: typeof import('cross-spawn') = createRequire(import.meta.url)('cross-spawn');
  const { status, stdout } = spawn.sync(which(program, { cwd, env }) ?? program, args, {
    cwd,
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: ANSWER_TIMEOUT_MS,
    maxBuffer: MAX_ANSWER_BYTES,
  });
  return status === 0 ? stdout : '';
}

/** The words that run a package script with arguments. */
export function runWords(manager: string, script: string, args: readonly string[]): string[] {
  return ['run', script, ...(manager === 'npm' && args.length > 0 ? ['--'] : []), ...args];
}

/** The directories of the packages that a manager's flags select, in the order in which it runs them. */
export function selectedDirectories(
  manager: string,
  selection: readonly string[],
  project: Project,
): string[] {
  const print = ['node', '-p', 'process.cwd()'];
  const question = {
    npm: ['exec', '--call', joinWords(print)],
    pnpm: ['--workspace-concurrency=1', '--config.verify-deps-before-run=false', 'exec', ...print],
  }[manager];
  const answer = askTool(manager, [...selection, ...(question ?? print)], project);
  // A package that is also reached through a link is listed twice.
  return [...new Set(answer.split(/\r?\n/))]
    .filter((path) => isAbsolute(path) && project.kindOf(join(path, 'package.json')))
    .map((path) => withSlashes(relative(project.cwd, path)) || '.');
}

const TURBO_FLAGS = {
  continues: { names: ['--continue'], value: 'MODE', optional: /^$/ },
  // turbo's answer already takes these into account.
  selection: { names: ['--parallel', '--only', '--affected'] },
  filter: { names: ['-F', '--filter', '--concurrency'], value: 'TEXT' },
  // These are passed on when turbo runs the tasks that come first.
  mode: { names: ['--force', '--no-cache'] },
  modeValue: { names: ['--env-mode', '--cache', '--cache-dir'], value: 'TEXT' },
  // These matter only to turbo's own process and screen.
  idle: { names: ['--daemon', '--no-daemon', '--color', '--no-color', '--no-update-notifier'] },
  idleValue: { names: ['--ui', '--log-order', '--log-prefix', '--output-logs'], value: 'TEXT' },
} satisfies Record<string, FlagSpec>;

/** A task in the output of `turbo run --dry=json`. */
interface TurboTask {
  readonly taskId: string;
  readonly task: string;
  readonly package?: string;
  readonly directory?: string;
  readonly command: string;
  readonly dependencies: readonly string[];
  readonly resolvedTaskDefinition?: { readonly persistent?: boolean };
}

/** The tasks in turbo's answer, without those for which a package has no script. */
function tasksIn(answer: string): TurboTask[] {
  const tasks: TurboTask[] =
    attempt(() => JSON.parse(answer.slice(answer.indexOf('{'))))?.tasks ?? [];
  return tasks.filter(({ command }) => command !== '<NONEXISTENT>');
}

/** `turbo run dev`. Its long-running tasks are a group, and turbo itself runs the tasks that they need. */
export const turbo: Wrapper = (line, outer) => {
  const project = projectFor(line, outer);
  const [program = '', ...typed] = line.words;
  const scan = scanFlags(typed.slice(typed[0] === 'run' ? 1 : 0), TURBO_FLAGS, { anywhere: true });
  const names = scan.words.slice(0, scan.separator);
  const args = scan.words.slice(names.length);
  const isWatch = typed[0] !== 'run' && names[0] === 'watch';
  const unknown = isWatch ? 'watch' : names.find((word) => word.startsWith('-'));
  if (unknown) return `reloader does not know \`turbo ${unknown}\``;
  const flags = scan.flags.map(({ name, value }) =>
    value === undefined ? name : `${name}=${value}`,
  );
  const tasks = tasksIn(askTool(program, ['run', ...names, ...flags, '--dry=json'], project));
  const isNamed = ({ task, taskId }: TurboTask): boolean =>
    names.includes(task) || names.includes(taskId);
  const needed = tasks.flatMap(({ dependencies }) => dependencies);
  const lasting = tasks.filter(
    (task) =>
      task.resolvedTaskDefinition?.persistent || (isNamed(task) && !needed.includes(task.taskId)),
  );
  if (lasting.length === 0) return 'turbo did not say which tasks it would run';

  const root = upwardsFrom(project.cwd).find(
    (each) =>
      ['turbo.json', 'turbo.jsonc'].some((name) => project.kindOf(join(each, name))) &&
      lasting.every(({ directory = '' }) => project.kindOf(join(each, directory, 'package.json'))),
  );
  if (!root) return 'reloader finds no turbo.json';
  const declared = nearestPackage(within(project, root)).manifest.packageManager;
  const manager = /^\w+(?=@)/.exec(`${declared}`)?.[0] ?? line.manager ?? 'npm';
  const members = lasting.map((task) => {
    const directory = withSlashes(relative(project.cwd, join(root, task.directory ?? ''))) || '.';
    const run = [manager, ...runWords(manager, task.task, isNamed(task) ? args : [])];
    const isAlone = lasting.every((other) => other === task || other.package !== task.package);
    return {
      text: (directory === '.' ? '' : `${joinWords(['cd', directory])} && `) + joinWords(run),
      name: isAlone && task.package && task.directory ? task.package : task.taskId,
    };
  });
  const first = tasks.filter((task) => !lasting.includes(task)).map(({ taskId }) => taskId);
  const mode = flags.filter((_, index) => scan.flags[index]?.key.startsWith('mode'));
  const builds = { ...line, words: [program, 'run', ...first, ...mode] };
  const start = first.length > 0 ? withEarlier(line, builds) : line;
  return groupOf(start, members, scan.has('continues') ? undefined : 'failure');
};

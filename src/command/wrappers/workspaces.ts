// Commands that run a script in several packages. Each tool is asked which packages it would pick.
import { isAbsolute, join, relative } from 'node:path';
import { upwardsFrom, withSlashes } from '../../support/paths.ts';
import { type FlagSpec, scanFlags } from '../flags.ts';
import { groupOf, projectFor, type Wrapper, withEarlier } from '../line.ts';
import { nearestManifest } from '../manifest.ts';
import { type Project, within } from '../project.ts';
import { joinWords } from '../shell-words.ts';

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
  const answer = project.ask?.([manager, ...selection, ...(question ?? print)]) ?? '';
  // A package that is also reached through a link is listed twice.
  return [...new Set(answer.split(/\r?\n/))]
    .filter((path) => isAbsolute(path) && project.kindOf(join(path, 'package.json')))
    .map((path) => withSlashes(relative(project.cwd, path)) || '.');
}

const TURBO_FLAGS = {
  continues: { names: ['--continue'], value: 'MODE', optional: /^$/ },
  // turbo's answer already takes these into account, or they matter only to its cache and screen.
  known: {
    names: [
      '--parallel',
      '--only',
      '--affected',
      '--force',
      '--no-cache',
      '--daemon',
      '--no-daemon',
      '--color',
      '--no-color',
      '--no-update-notifier',
    ],
  },
  knownValue: {
    names: [
      '-F',
      '--filter',
      '--concurrency',
      '--ui',
      '--env-mode',
      '--cache',
      '--cache-dir',
      '--log-order',
      '--log-prefix',
      '--output-logs',
    ],
    value: 'TEXT',
  },
} satisfies Record<string, FlagSpec>;

/** A task in the output of `turbo run --dry=json`. */
interface Task {
  readonly taskId: string;
  readonly task: string;
  readonly package?: string;
  readonly directory?: string;
  readonly command: string;
  readonly dependencies: readonly string[];
  readonly resolvedTaskDefinition?: { readonly persistent?: boolean };
}

/** The tasks in turbo's answer, without those for which a package has no script. */
function tasksIn(answer = ''): Task[] {
  try {
    const tasks: Task[] = JSON.parse(answer.slice(answer.indexOf('{'))).tasks ?? [];
    return tasks.filter(({ command }) => command !== '<NONEXISTENT>');
  } catch (error) {
    if (error instanceof SyntaxError) return [];
    throw error;
  }
}

/** `turbo run dev`. Its long-running tasks are a group, and turbo itself runs the tasks that they need. */
export const turbo: Wrapper = (line, outer) => {
  const project = projectFor(line, outer);
  const [program = '', ...typed] = line.words;
  const scan = scanFlags(typed.slice(typed[0] === 'run' ? 1 : 0), TURBO_FLAGS, { anywhere: true });
  const names = scan.words.slice(0, scan.separator);
  const args = scan.words.slice(names.length);
  const unknown =
    typed[0] !== 'run' && names[0] === 'watch'
      ? 'watch'
      : names.find((word) => word.startsWith('-'));
  if (unknown) return `reloader does not know \`turbo ${unknown}\``;
  const flags = scan.flags.map(({ name, value }) =>
    value === undefined ? name : `${name}=${value}`,
  );
  const tasks = tasksIn(project.ask?.([program, 'run', ...names, ...flags, '--dry=json']));
  const isNamed = ({ task, taskId }: Task): boolean =>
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
  const declared = nearestManifest(within(project, root))?.manifest.packageManager;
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
  const mode = flags.filter((flag) => /^--(env-mode|force|no-cache|cache)/.test(flag));
  const start =
    first.length > 0
      ? withEarlier(line, { ...line, words: [program, 'run', ...first, ...mode] })
      : line;
  return groupOf(start, members, scan.has('continues') ? undefined : 'failure');
};

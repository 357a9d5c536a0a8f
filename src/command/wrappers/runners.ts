// The process runners, which start several commands at once.
import { createRequire } from 'node:module';
import { type FlagSpec, scanFlags } from '../flags.ts';
import { type GroupMember, groupOf, projectFor, type Wrapper, withEarlier } from '../line.ts';
import { nearestPackage, scriptNames, userPattern } from '../manifest.ts';
import { commandName, joinWords, quoteWord } from '../shell.ts';

const CONCURRENTLY_FLAGS = {
  names: { names: ['-n', '--names'], value: 'NAMES' },
  separator: { names: ['--name-separator'], value: 'TEXT' },
  exit: { names: ['-k', '--kill-others'] },
  failure: { names: ['--kill-others-on-fail'] },
  passthrough: { names: ['-P', '--passthrough-arguments'] },
  // The rest change only how output looks, where input goes, or how the runner itself ends.
  output: { names: ['-r', '--raw', '--color', '--no-color', '--pad-prefix', '--timings'] },
  prefix: { names: ['-c', '--prefix-colors', '-p', '--prefix'], value: 'TEXT' },
  format: { names: ['-l', '--prefix-length', '-t', '--timestamp-format'], value: 'TEXT' },
  input: { names: ['-i', '--handle-input'] },
  inputTarget: { names: ['--default-input-target'], value: 'TEXT' },
  ending: { names: ['-s', '--success', '--kill-signal', '--kill-timeout'], value: 'TEXT' },
} satisfies Record<string, FlagSpec>;

/** The commands that one argument of concurrently stands for, as `npm:dev:*(!db)` does for several. */
function expandShortcut(typed: string, given: string, scripts: readonly string[]): GroupMember[] {
  const [, manager, script = '', rest] = /^(npm|yarn|pnpm|bun|node):(\S+)(.*)/.exec(typed) ?? [];
  const text = manager
    ? `${manager} ${manager === 'node' ? '--run' : 'run'} ${script}${rest}`
    : typed;
  const [, run, glob = '', args] = /^(\w+ (?:--)?run) (\S*\*\S*)([^&]*)/.exec(text) ?? [];
  if (!run) return [{ text, name: given || script }];
  const omitted = /\(!([^)]+)\)/.exec(glob);
  const [start = '', end = ''] = glob.replace(omitted?.[0] ?? '', '').split(/\*(.*)/);
  return scripts
    .filter((name) => name.startsWith(start) && name.slice(start.length).endsWith(end))
    .filter((name) => !omitted || !userPattern(`${omitted[1]}`).test(name))
    .map((name) => ({
      text: `${run} ${name}${args}`,
      name: given + name.slice(start.length, name.length - end.length),
    }));
}

/** Fills in `{1}`, `{@}` and `{*}`, as both runners do. */
function withArguments(text: string, args: readonly string[]): string {
  return text.replace(/(\\?)\{([@*]|[1-9]\d*)\}/g, (whole, backslash, key) => {
    if (backslash || args.length === 0) return backslash && whole.slice(1);
    return joinWords(
      key === '@' ? args : key === '*' ? [args.join(' ')] : args.slice(key - 1, key),
    );
  });
}

export const concurrently: Wrapper = (line, outer) => {
  const project = projectFor(line, outer);
  // concurrently takes `--killOthers` for `--kill-others`.
  const args = line.words
    .slice(1)
    .map((word) => word.replace(/(?<=^--\w+)[A-Z]/g, (letter) => `-${letter.toLowerCase()}`));
  const scan = scanFlags(args, CONCURRENTLY_FLAGS, { anywhere: true, combines: true });
  const end = scan.has('passthrough') ? (scan.separator ?? scan.words.length) : scan.words.length;
  const commands = scan.words.slice(0, end);
  const unknown = commands.find((word) => word.startsWith('-'));
  if (unknown) return `concurrently has the flag ${unknown}`;
  const variable = Object.keys(project.env).find((name) => name.startsWith('CONCURRENTLY_'));
  if (variable) return `${variable} is set`;
  const names = (scan.last('names') ?? '').split(scan.last('separator') ?? ',');
  const scripts = scriptNames(nearestPackage(project).manifest);
  const members = commands
    .map((command) => command.replace(/^(["'])(.+)\1$/, '$2'))
    .flatMap((command, index) => expandShortcut(command, names[index]?.trim() ?? '', scripts))
    .map(({ text, name }, index) => ({
      text: scan.has('passthrough') ? withArguments(text, scan.words.slice(end)) : text,
      name: name || `${index}`,
    }));
  const endsOn = (['exit', 'failure'] as const).find((key) => scan.has(key));
  return members.length > 0 ? groupOf(line, members, endsOn) : undefined;
};

const RUN_ALL_FLAG =
  /^(-[clnrs]|--(continue-on-error|print-(label|name)|race|silent|(no-)?color))$/;

/** The scripts that a pattern such as `dev:*` matches. To npm-run-all, a colon is a glob's slash. */
function matching(pattern: string, scripts: readonly string[]): string[] {
  const picomatch: typeof import('picomatch') = createRequire(import.meta.url)('picomatch');
  const asPath = (name: string): string =>
    name.replace(/[:/]/g, (mark) => (mark === ':' ? '/' : ':'));
  const matches = picomatch(asPath(pattern), { nonegate: true, strictSlashes: true });
  return scripts.filter((name) => matches(asPath(name)));
}

/** `npm-run-all`, `run-p` and `run-s`. The last task or parallel stage is taken over, and the others run first. */
export const npmRunAll: Wrapper = (line, project) => {
  const [program = '', ...typed] = line.words;
  const runner = commandName(program);
  const end = typed.includes('--') ? typed.indexOf('--') : typed.length;
  const words = typed
    .slice(0, end)
    .flatMap((word) =>
      /^-[a-z]+$/.test(word) ? [...word.slice(1)].map((letter) => `-${letter}`) : word,
    );
  const scripts = scriptNames(nearestPackage(projectFor(line, project)).manifest);
  const continues = words.some((word) => /^(-c|--continue-on-error)$/.test(word));
  const races = words.some((word) => /^(-r|--race)$/.test(word));
  const stages: { tasks: GroupMember[]; isParallel: boolean }[] = [
    { tasks: [], isParallel: runner === 'run-p' },
  ];
  for (const word of words) {
    if (/^(-[ps]|--(parallel|serial|sequential))$/.test(word) && !/^run-/.test(runner)) {
      stages.push({ tasks: [], isParallel: /^--?p/.test(word) });
    } else if (/^-./.test(word)) {
      if (!RUN_ALL_FLAG.test(word)) return `${runner} has the flag ${word}`;
    } else {
      const [pattern = '', args = ''] = withArguments(word, typed.slice(end + 1))
        .trim()
        .split(/( .*)/s);
      const names = pattern && !args.includes('{') ? matching(pattern, scripts) : [];
      if (names.length === 0) return `reloader finds no script for ${runner}'s "${word}"`;
      const tasks = stages.at(-1)?.tasks ?? [];
      for (const name of names) {
        const text = `${line.manager ?? 'npm'} run ${quoteWord(name)}${args}`;
        if (!tasks.some((task) => task.text === text)) tasks.push({ text, name });
      }
    }
  }
  const steps = stages.flatMap(({ tasks, isParallel }) =>
    isParallel && tasks.length > 1 ? [tasks] : tasks.map((task) => [task]),
  );
  const last = steps.pop() ?? [];
  let start = line;
  for (const tasks of steps) {
    // Earlier tasks that run side by side are left to the runner itself.
    const names = tasks.map(({ text }) => text.replace(/^\S+ run /, ''));
    const text = tasks.length > 1 ? joinWords(['run-p', ...names]) : tasks[0]?.text;
    start = withEarlier(start, { ...line, text }, continues);
  }
  if (last.length > 1)
    return groupOf(start, last, races ? 'exit' : continues ? undefined : 'failure');
  return last[0] && { ...start, words: [], text: last[0].text };
};

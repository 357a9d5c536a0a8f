import type { Project } from '../../command/project.ts';
import { anchored } from '../../config/resolve/paths.ts';
import { escapePlaceholders } from '../../config/resolve/template.ts';
import type { ProfileInput } from '../../config/schema/schema.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import type { Reader } from '../shared/format.ts';
import { readFirst } from '../shared/format.ts';
import { foreignDefaults, literalWords, namedProfiles, queuedRule } from '../shared/translate.ts';
import { expandFor, type Word } from './for.ts';

interface Task {
  readonly named: Record<'-w' | '-i' | '-o', string[]>;
  readonly switches: Set<string>;
  readonly head?: string;
  readonly command: readonly Word[];
}

function parseTask(words: readonly Word[], place: string): Task {
  const rest = [...words];
  const named: Task['named'] = { '-w': [], '-i': [], '-o': [] };
  const switches = new Set<string>();
  let head: string | undefined;
  while (rest[0]?.text.startsWith('-') && rest[0].text !== '--') {
    const { text } = rest.shift() as Word;
    if (text === '-w' || text === '-i' || text === '-o')
      named[text].push(...rest.splice(0, 1).map((word) => word.text));
    else if (/^-[Ixda]$/.test(text)) switches.add(text);
    else if (/^-\d+$/.test(text)) head = text;
    else
      throw new ReloaderError(
        `${place}: unknown option ${text}. A task takes -w, -i, -o, -I, -x, -d, -a and a number.`,
      );
  }
  const cut = rest.findIndex(({ text }) => text === '--');
  if (cut >= 0)
    named['-w'].push(
      ...rest
        .splice(cut)
        .map(({ text }) => text)
        .filter((text) => text !== '--'),
    );
  if (rest.length === 0)
    throw new ReloaderError(`${place}: this task has no command. Add one after its options.`);
  const command = rest.map((word, index) => {
    if (rest[index - 1]?.text === '>' || /^@./.test(word.text))
      named['-o'].push(word.text.replace(/^@/, ''));
    return { text: word.text.replace(/^@(?=.)/, ''), code: word.code.replace(/^@(?=.)/, '') };
  });
  return { named, switches, head, command };
}

function profileOf({ named, switches, head, command }: Task, project: Project): ProfileInput {
  const words = command.map(({ text }) => text);
  const isFile = (word: string): boolean =>
    !word.startsWith('/dev/') && project.kindOf(word) !== undefined;
  const counts = (name: string): boolean => !named['-i'].includes(name);
  const outputs = named['-o'].filter(
    (name) => counts(name) && !name.startsWith('/dev/') && !name.includes('$('),
  );
  const watched = [...(switches.has('-I') ? [] : words.filter(isFile)), ...named['-w']];
  const isDaemon = switches.has('-d');
  const repeats = isDaemon || switches.has('-a');
  const line = escapePlaceholders(command.map(({ code }) => code).join(' '));
  return {
    ...foreignDefaults(),
    ...(repeats
      ? { restart: 'always', on_busy: isDaemon ? 'restart' : 'wait' }
      : queuedRule('loo')),
    paths: [
      ...new Set(
        watched.filter((name) => counts(name) && !outputs.includes(name)).map(withSlashes),
      ),
    ],
    recursive: false,
    outputs: [...new Set(outputs.map(anchored))],
    run_at_start: repeats || switches.has('-x') || (outputs.length > 0 && 'if-missing'),
    output: 'inherit',
    scripts: [isDaemon ? literalWords(words) : head ? `{ ${line}; } 2>&1 | head ${head}` : line],
  };
}

function splitTasks(words: readonly string[]): string[][] {
  const tasks: string[][] = [[]];
  for (const word of words) {
    if (word === '++') tasks.push([]);
    else tasks.at(-1)?.push(word);
  }
  return tasks.filter((task) => task.length > 0);
}

/** Fills in a Loopfile's arguments and the environment. A loop's own variable is left for the loop. */
function expandLine(line: string, args: readonly string[], { env }: Project): string {
  const looped = /^\s*--for\s+(\w+)/.exec(line)?.[1];
  return line.replace(/\$(?:(\w+|\*)|\{(\w+|#)\})/g, (whole, bare, braced) => {
    const name: string = bare ?? braced;
    if (name === '#' || name === '*') return name === '#' ? `${args.length}` : args.join(' ');
    const value = /^\d+$/.test(name) ? args[Number(name) - 1] : env[name];
    return name === looped || typeof value !== 'string' ? whole : value;
  });
}

export const readLoo: Reader = ({ args, file: given }, project) => {
  const rest = [...args];
  const globals: string[] = [];
  while (/^-[qvf]$/.test(rest[0] ?? '')) globals.push(...rest.splice(0, 1));
  if (rest.join() === '-h') return { action: 'help' };
  const source = rest[0] === '-F' || rest[0] === '-L' ? rest.shift() : undefined;
  const file =
    source === '-F'
      ? rest.shift()
      : source || rest.length === 0
        ? (given ?? 'Loopfile')
        : undefined;
  if (source === '-F' && file === undefined)
    throw new ReloaderError('-F needs a value, as in -F Loopfile.');
  const label = file ?? "loo.py's command line";
  const lines: [place: string, words: string[]][] =
    file === undefined
      ? [[label, rest]]
      : readFirst(project, [file])
          .text.split('\n')
          .map((line, index) => [
            `${file}:${index + 1}`,
            /^\s*#/.test(line) ? [] : expandLine(line, rest, project).split(/\s+/).filter(Boolean),
          ]);
  const profiles = lines.flatMap(([place, words]) =>
    splitTasks(words)
      .flatMap((task) => expandFor(task, project, place))
      .map((task) => parseTask(task, place))
      .map((task) => [`${task.command[0]?.text}`, profileOf(task, project)] as const),
  );
  const count = (flag: string): number => globals.filter((each) => each === flag).length;
  return {
    config: {
      all: true,
      quiet: count('-q') > count('-v'),
      restart_words: [''],
      ...namedProfiles(profiles),
    },
    label,
    warnings: count('-f') > 0 ? ['-f has no effect here, as changes are seen at once.'] : [],
  };
};

import { posix } from 'node:path';
import type { Project } from '../../command/project.ts';
import { quoteWord } from '../../command/shell.ts';
import { anchored } from '../../config/resolve/paths.ts';
import { escapePlaceholders } from '../../config/resolve/template.ts';
import type { ProfileInput } from '../../config/schema/schema.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import { contentLines, type Reader, readFirst } from '../shared/format.ts';
import {
  foreignDefaults,
  globToRegex,
  literalWords,
  namedProfiles,
  queuedRule,
} from '../shared/translate.ts';

const MOST_TASKS = 1000;
const WILDCARD = /[*?[]/;

/** A word of a task. `code` is its text for a shell, in which a file's name is quoted. */
interface TaskWord {
  readonly text: string;
  readonly code: string;
}

function matcher(glob: string, star: '[^/]' | '.', place: string): RegExp {
  try {
    return new RegExp(`^${globToRegex(glob, star, false)}$`, 's');
  } catch {
    throw new ReloaderError(`${place}: "${glob}" is not a valid pattern. Check its brackets.`);
  }
}

function expandGlob(glob: string, project: Project, place: string): string[] {
  if (!WILDCARD.test(glob)) return [glob];
  const pathsIn = (directory: string, segment: string): string[] => {
    if (!WILDCARD.test(segment)) return [posix.join(directory, segment)];
    const matches = matcher(segment, '[^/]', place);
    const isVisible = (name: string): boolean => segment.startsWith('.') || !name.startsWith('.');
    const names = project.list(directory).filter((name) => isVisible(name) && matches.test(name));
    return names.sort().map((name) => posix.join(directory, name));
  };
  let paths = [glob.startsWith('/') ? '/' : '.'];
  for (const segment of glob.split('/')) paths = paths.flatMap((path) => pathsIn(path, segment));
  return paths.filter((path) => project.kindOf(path));
}

/** The shell's `${VAR%…}`, `${VAR#…}` and `${VAR/…/…}`. */
function editValue(value: string, operator: string, operand: string, place: string): string {
  if (operator.startsWith('/')) {
    const [from = '', to = ''] = operand.split(/\/(.*)/s);
    return operator === '//' ? value.replaceAll(from, () => to) : value.replace(from, () => to);
  }
  const matches = matcher(operand, '.', place);
  const lengths = [...Array(value.length + 1).keys()];
  const fromEnd = operator.startsWith('%');
  const length = (operator.length > 1 ? lengths.reverse() : lengths).find((size) =>
    matches.test(fromEnd ? value.slice(value.length - size) : value.slice(0, size)),
  );
  return fromEnd ? value.slice(0, value.length - (length ?? 0)) : value.slice(length);
}

function substitute(
  words: readonly string[],
  variable: string,
  value: string,
  place: string,
): TaskWord[] {
  const use = new RegExp(
    String.raw`\$${variable}\b|\$\{${variable}(?:(%%?|##?|//?)([^}]*))?\}|['"]`,
    'g',
  );
  let quote = '';
  return words.map((word) => {
    const valueFor = (operator?: string, operand = ''): string =>
      operator ? editValue(value, operator, operand, place) : value;
    const text = word.replace(use, (found, operator, operand) =>
      found.length === 1 ? found : valueFor(operator, operand),
    );
    const code = word.replace(use, (found, operator, operand) => {
      if (found.length === 1) {
        if (quote === '' || quote === found) quote = quote ? '' : found;
        return found;
      }
      const name = valueFor(operator, operand).replace(/^-/, './-');
      return quoteWord(name) === name ? name : quote + quoteWord(name) + quote;
    });
    return { text, code };
  });
}

/** The tasks that `--for VAR in VALUE… do WORD…` stands for. Other words are one task. */
function expandFor(words: readonly string[], project: Project, place: string): TaskWord[][] {
  if (words[0] !== '--for') return [words.map((text) => ({ text, code: text }))];
  const [, variable = '', keyword] = words;
  const end = words.indexOf('do');
  if (!/^\w+$/.test(variable) || keyword !== 'in' || end < 3)
    throw new ReloaderError(
      `${place}: this loop is incomplete. Write "--for VAR in VALUE… do COMMAND".`,
    );
  const values = words.slice(3, end).flatMap((glob) => expandGlob(glob, project, place));
  if (values.length > MOST_TASKS)
    throw new ReloaderError(
      `${place}: this loop makes over ${MOST_TASKS} tasks. Narrow its pattern.`,
    );
  return values.map((value) => substitute(words.slice(end + 1), variable, value, place));
}

interface LooTask {
  readonly named: Record<'-w' | '-i' | '-o', string[]>;
  readonly switches: Set<string>;
  readonly head?: string;
  readonly command: readonly TaskWord[];
}

function parseTask(words: readonly TaskWord[], place: string): LooTask {
  const rest = [...words];
  const named: LooTask['named'] = { '-w': [], '-i': [], '-o': [] };
  const switches = new Set<string>();
  let head: string | undefined;
  while (rest[0]?.text.startsWith('-') && rest[0].text !== '--') {
    const { text } = rest.shift() as TaskWord;
    if (text === '-w' || text === '-i' || text === '-o')
      named[text].push(...rest.splice(0, 1).map((word) => word.text));
    else if (/^-[Ixda]$/.test(text)) switches.add(text);
    else if (/^-\d+$/.test(text)) head = text;
    else
      throw new ReloaderError(
        `${place}: unknown option ${text}. A task takes -w, -i, -o, -I, -x, -d, -a and a number.`,
      );
  }
  // The words after `--` are further files to watch.
  const cut = rest.findIndex(({ text }) => text === '--');
  for (const { text } of cut < 0 ? [] : rest.splice(cut)) if (text !== '--') named['-w'].push(text);
  if (rest.length === 0)
    throw new ReloaderError(`${place}: this task has no command. Add one after its options.`);
  const command = rest.map((word, index) => {
    if (rest[index - 1]?.text === '>' || /^@./.test(word.text))
      named['-o'].push(word.text.replace(/^@/, ''));
    return { text: word.text.replace(/^@(?=.)/, ''), code: word.code.replace(/^@(?=.)/, '') };
  });
  return { named, switches, head, command };
}

function profileOf({ named, switches, head, command }: LooTask, project: Project): ProfileInput {
  const words = command.map(({ text }) => text);
  const isFile = (word: string): boolean =>
    !word.startsWith('/dev/') && project.kindOf(word) !== undefined;
  const isKept = (name: string): boolean => !named['-i'].includes(name);
  const outputs = named['-o'].filter(
    (name) => isKept(name) && !name.startsWith('/dev/') && !name.includes('$('),
  );
  const inputs = [...(switches.has('-I') ? [] : words.filter(isFile)), ...named['-w']];
  const watched = inputs.filter((name) => isKept(name) && !outputs.includes(name));
  const isDaemon = switches.has('-d');
  const repeats = isDaemon || switches.has('-a');
  const line = escapePlaceholders(command.map(({ code }) => code).join(' '));
  return {
    ...foreignDefaults(),
    ...(repeats
      ? { restart: 'always', on_busy: isDaemon ? 'restart' : 'wait' }
      : queuedRule('loo')),
    paths: [...new Set(watched.map(withSlashes))],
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

export const read: Reader = ({ args, file: given }, project) => {
  const rest = [...args];
  const globals: string[] = [];
  while (/^-[qvf]$/.test(rest[0] ?? '')) globals.push(...rest.splice(0, 1));
  if (rest.join() === '-h') return { action: 'help' };
  const source = rest[0] === '-F' || rest[0] === '-L' ? rest.shift() : undefined;
  const file = source === '-F' ? rest.shift() : (given ?? 'Loopfile');
  if (file === undefined) throw new ReloaderError('-F needs a value, as in -F Loopfile.');
  const isInline = !source && rest.length > 0;
  const label = isInline ? "loo.py's command line" : file;
  const lines = isInline
    ? [{ place: label, words: rest }]
    : contentLines(readFirst(project, [file]).text, file).map(({ line, place }) => ({
        place,
        words: expandLine(line, rest, project).split(/\s+/).filter(Boolean),
      }));
  const profiles = lines.flatMap(({ place, words }) =>
    splitTasks(words)
      .flatMap((task) => expandFor(task, project, place))
      .map((task) => parseTask(task, place))
      .map((task) => [`${task.command[0]?.text}`, profileOf(task, project)] as const),
  );
  const count = (flag: string): number => globals.filter((each) => each === flag).length;
  const quiet = count('-q') > count('-v');
  return {
    config: { all: true, quiet, restart_words: [''], ...namedProfiles(profiles) },
    label,
    warnings: count('-f') > 0 ? ['-f has no effect here, as changes are seen at once.'] : [],
  };
};

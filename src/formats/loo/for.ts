import { posix } from 'node:path';
import type { Project } from '../../command/project.ts';
import { quoteWord } from '../../command/shell-words.ts';
import { ReloaderError } from '../../support/errors.ts';
import { globToRegex } from '../shared/translate.ts';

const MOST_TASKS = 1000;

/** A word of a task: what it says, and the same for a shell, where a file's name is quoted. */
export interface Word {
  readonly text: string;
  readonly code: string;
}

export function plain(text: string): Word {
  return { text, code: text };
}

function matcher(glob: string, star: '[^/]' | '.', place: string): RegExp {
  try {
    return new RegExp(`^${globToRegex(glob, star, false)}$`, 's');
  } catch {
    throw new ReloaderError(`${place}: "${glob}" is not a valid pattern. Check its brackets.`);
  }
}

function expandGlob(glob: string, project: Project, place: string): string[] {
  const [first = '', ...rest] = glob.split('/');
  const step = (directories: readonly string[], segment: string): string[] =>
    directories.flatMap((directory) => {
      if (!/[*?[]/.test(segment)) return [posix.join(directory, segment)];
      const names = project
        .list(directory)
        .filter((name) => segment.startsWith('.') || !name.startsWith('.'));
      const matches = matcher(segment, '[^/]', place);
      return names
        .filter((name) => matches.test(name))
        .sort()
        .map((name) => posix.join(directory, name));
    });
  if (!/[*?[]/.test(glob)) return [glob];
  return rest
    .reduce(step, first === '' ? ['/'] : step(['.'], first))
    .filter((path) => project.kindOf(path));
}

/** The shell's `${VAR%…}`, `${VAR#…}` and `${VAR/…/…}`. */
function edit(value: string, operator: string, operand: string, place: string): string {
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
): Word[] {
  const use = new RegExp(
    String.raw`\$${variable}\b|\$\{${variable}(?:(%%?|##?|//?)([^}]*))?\}|['"]`,
    'g',
  );
  let quote = '';
  return words.map((word) => {
    const valueFor = (operator?: string, operand = ''): string =>
      operator ? edit(value, operator, operand, place) : value;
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
export function expandFor(words: readonly string[], project: Project, place: string): Word[][] {
  if (words[0] !== '--for') return [words.map(plain)];
  const [, variable = '', keyword] = words;
  const end = words.indexOf('do');
  if (!/^\w+$/.test(variable) || keyword !== 'in' || end < 3) {
    throw new ReloaderError(
      `${place}: this loop is incomplete. Write "--for VAR in VALUE… do COMMAND".`,
    );
  }
  const values = words.slice(3, end).flatMap((glob) => expandGlob(glob, project, place));
  if (values.length > MOST_TASKS)
    throw new ReloaderError(
      `${place}: this loop makes over ${MOST_TASKS} tasks. Narrow its pattern.`,
    );
  return values.map((value) => substitute(words.slice(end + 1), variable, value, place));
}

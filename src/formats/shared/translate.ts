import { sep } from 'node:path';
import ms, { type StringValue } from 'ms';
import { escapePlaceholders } from '../../config/resolve/template.ts';
import {
  EDITOR_FILES,
  type ProfileInput,
  profileSchema,
  topSchema,
} from '../../config/schema/schema.ts';

/** The keys in which every other tool's defaults differ from ours. Editors' files stay ignored. */
export function foreignDefaults(ignored: readonly string[] = []): ProfileInput {
  return { ignore_defaults: [...ignored, ...EDITOR_FILES], ignore_files: [], ignore_case: false };
}

/** The keys for rules that run a command to its end, one after another, and only on a change. */
export function queuedRule(queue: string): ProfileInput {
  return { queue, keep_going: true, on_busy: 'wait', run_at_start: false };
}

export function escapeGlob(text: string): string {
  // On Windows a backslash is a separator, so a class of one character has to do.
  if (sep === '\\') return text.replace(/[*?[{}]|(?<=^re):/g, '[$&]').replace(/^!/, '?');
  return text.replace(/[*?[\]{}\\]|^!|(?<=^re):/g, '\\$&');
}

export function escapeRegex(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
}

/** A glob as a regular expression. `star` is what `*` may cross: `[^/]`, or `.` for slashes too. */
export function globToRegex(glob: string, star: '[^/]' | '.', hasBraces: boolean): string {
  return glob.replace(/\*\*\/|\*+|\?|\[[!^]?[^\]]+\]|\{[^{}]*\}|[^*?]/gs, (token) => {
    if (token === '**/') return star === '.' ? '.*/' : '(?:.*/)?';
    if (token.startsWith('*')) return token === '*' ? `${star}*` : '.*';
    if (token === '?') return star;
    if (token.length > 2 && token.startsWith('['))
      return token.replaceAll('\\', '\\\\').replace(/^\[!/, '[^');
    if (token.length === 1 || !hasBraces) return escapeRegex(token);
    const choices = token.slice(1, -1).split(',');
    return `(?:${choices.map((choice) => globToRegex(choice, star, false)).join('|')})`;
  });
}

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alpha: 'a-zA-Z',
  digit: '0-9',
  alnum: 'a-zA-Z0-9',
  upper: 'A-Z',
  lower: 'a-z',
  space: '\\s',
  word: '\\w',
  xdigit: '0-9a-fA-F',
};

/** A regular expression in Go's syntax, as one in ours. `start` stands in for its `^`. */
export function fromGoRegex(source: string, start = '^'): string {
  const ignoresCase = source.startsWith('(?i)');
  const swapCase = (text: string): string =>
    text.replace(/\\.|\w/g, (char) =>
      char.length > 1 ? '' : char === char.toLowerCase() ? char.toUpperCase() : char.toLowerCase(),
    );
  return source
    .replace(/^\(\?[is]\)/, '')
    .replace(/\[:(\w+):\]/g, (whole, name) => POSIX_CLASSES[name] ?? whole)
    .replace(/\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?P?<\w+>|\^|[a-z]/gi, (token) => {
      if (token === '^' || token === '\\A') return start;
      if (token === '\\z') return '$';
      if (token.startsWith('(')) return '(';
      if (!ignoresCase || token.startsWith('\\')) return token;
      if (token.length === 1) return `[${token}${swapCase(token)}]`;
      return `${token.slice(0, -1)}${swapCase((token.match(/\\.|[a-z](-[a-z])?/gi) ?? []).join(''))}]`;
    });
}

/** A pattern for the files whose base name matches a Go expression or, with `lacks`, does not. */
export function baseNamePattern(source: string, lacks = false): string {
  const search = `.*(?:${fromGoRegex(source, '(?<![^/])')})`;
  return `re:(?:^|/)(?=[^/]*$)${lacks ? `(?!${search})` : search}`;
}

/** Go's units that the ms package does not know, in milliseconds. */
const SMALL_UNITS: Readonly<Record<string, number>> = { ns: 1e-6, us: 1e-3, µs: 1e-3 };

/** A duration as Go writes it, such as `1m30s`, in milliseconds. */
export function parseGoDuration(text: string): number | undefined {
  const parts = [...text.trim().matchAll(/(\d*\.?\d+)\s*([a-zµ]+)/gy)];
  const sizeOf = (unit = ''): number => SMALL_UNITS[unit] ?? ms(`1${unit}` as StringValue);
  const total = parts.reduce((sum, [, number, unit]) => sum + Number(number) * sizeOf(unit), 0);
  const isWhole = parts.length > 0 && parts.map(([part]) => part).join('') === text.trim();
  return isWhole && Number.isFinite(total) ? total : undefined;
}

/** Milliseconds as a duration of ours. */
export function duration(milliseconds: number): string {
  return `${Number(milliseconds.toFixed(3))}ms`;
}

/** Words for a step that runs without a shell or placeholders. */
export function literalWords(words: readonly string[]): string[] {
  return words.map((word) => escapePlaceholders(word));
}

/** A step without placeholders: a string for the shell, or words. */
export function literalStep(run: string | readonly string[]): string | string[] {
  return typeof run === 'string' ? escapePlaceholders(run) : literalWords(run);
}

// A rule may be named after one of these keys: no reader sets them, and users select rules by name.
const USABLE_AS_NAMES = ['tsconfig', 'typecheck', 'trace_files', 'depends_on', 'pipe'];

const RESERVED = [
  'default',
  'alias',
  'configs',
  ...Object.keys({ ...profileSchema.shape, ...topSchema.shape }),
].filter((name) => !USABLE_AS_NAMES.includes(name));

/** Gives each rule a short name of its own, made from its hint. */
export function namedProfiles(
  rules: readonly (readonly [hint: string, profile: ProfileInput])[],
): Record<string, ProfileInput> {
  const uses = new Map(RESERVED.map((name) => [name, 1]));
  return Object.fromEntries(
    rules.map(([hint, profile]) => {
      const base = (hint.match(/[A-Za-z][A-Za-z0-9]*/g) ?? ['rule']).join('_').slice(0, 24);
      const number = (uses.get(base) ?? 0) + 1;
      uses.set(base, number);
      return [number > 1 ? `${base}-${number}` : base, profile];
    }),
  );
}

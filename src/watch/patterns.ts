import { isAbsolute, join, sep } from 'node:path';
import picomatch from 'picomatch';
import { ANY_NAME, ancestors, descent, isInside, relativePath, splitGlob } from './paths.ts';

export interface PatternOptions {
  readonly cwd: string;
  readonly ignore_case: boolean;
}

export interface Rule {
  /** As the user wrote it. */
  readonly text: string;
  readonly negated: boolean;
  /** Whether it names this very path. Folders above the path are tested one by one. */
  readonly names: (path: string, isFolder: boolean) => boolean;
  /** Whether naming a folder's unknown content proves that it names all of it. */
  readonly isGlob: boolean;
}

export function compileGlob(glob: string, ignoreCase: boolean): (path: string) => boolean {
  // Parentheses, pipes and the like are common in file names, and picomatch would act on them.
  const literal = glob.replace(/\\.|\[[^\]/]+\]|[()|+@"$^]/g, (text) =>
    text.length > 1 ? text : `\\${text}`,
  );
  const options = { dot: true, nocase: ignoreCase, nonegate: true, posix: true, fastpaths: false };
  const { source, flags } = picomatch.makeRe(literal, options);
  // A name may hold a newline, which a dot matches only with the `s` flag.
  const expression = new RegExp(source, `${flags}s`);
  return (path) => expression.test(path);
}

function anchored(body: string, { cwd, ignore_case }: PatternOptions): (path: string) => boolean {
  const fold = (path: string): string => (ignore_case ? path.toLowerCase() : path);
  const { base, glob } = splitGlob(body, cwd);
  const folded = fold(base);
  if (!glob) return (path) => fold(path) === folded;
  const matches = compileGlob(glob, ignore_case);
  return (path) => isInside(fold(path), folded) && matches(relativePath(folded, fold(path)));
}

function floating(body: string, { cwd, ignore_case }: PatternOptions): (path: string) => boolean {
  // Most rules are one name, and a large tree tests each of them for every folder.
  if (!body.includes('/')) {
    const matchesName = compileGlob(body, ignore_case);
    return (path) => matchesName(path.slice(path.lastIndexOf(sep) + 1));
  }
  const matches = compileGlob(
    `**/${body.replace(/^\*\/(?=.+\/)/, '').replace(/^(\*\*\/)+/, '')}`,
    ignore_case,
  );
  const inside = join(cwd, '/');
  return (path) =>
    matches(
      path.startsWith(inside) && inside.endsWith('/')
        ? path.slice(inside.length)
        : relativePath(cwd, path).replace(/^(\.\.(\/|$))+/, ''),
    );
}

function compileRule(text: string, options: PatternOptions): Rule {
  const negated = text.startsWith('!') && text.length > 1;
  const body = negated ? text.slice(1) : text;
  if (body.startsWith('re:')) {
    const expression = new RegExp(body.slice(3), options.ignore_case ? 'i' : '');
    const names = (path: string, isFolder: boolean): boolean =>
      !isFolder && expression.test(relativePath(options.cwd, path));
    return { text, negated, names, isGlob: false };
  }
  const foldersOnly = body.endsWith('/');
  const isAnchored = isAbsolute(body) || /^\.\.?(\/|$)/.test(body);
  const matches = isAnchored
    ? anchored(body, options)
    : floating(body.replace(/\/+$/, ''), options);
  return {
    text,
    negated,
    names: (path, isFolder) => (isFolder || !foldersOnly) && matches(path),
    isGlob: true,
  };
}

/** An ordered list of patterns, in which a later entry overrules an earlier one. */
export class PatternList {
  constructor(
    private readonly rules: readonly Rule[],
    /** Folders from here upwards are never tested. */
    private readonly top: string,
  ) {}

  static of(texts: readonly string[], options: PatternOptions): PatternList {
    return new PatternList(
      texts.map((text) => compileRule(text, options)),
      options.cwd,
    );
  }

  /** The same list, less some rules, for paths below `top`. */
  below(top: string, keeps: (rule: Rule) => boolean): PatternList {
    return new PatternList(this.rules.filter(keeps), top);
  }

  /** The entry that matches the path or a folder above it. `exempt` lifts a rule at one step. */
  match(
    path: string,
    isFolder = false,
    exempt?: (rule: Rule, step: string) => boolean,
  ): Rule | undefined {
    if (this.rules.length === 0) return undefined;
    const shared = isInside(path, this.top)
      ? this.top
      : ancestors(this.top).find((up) => isInside(path, up));
    const steps = descent(shared ?? '', path);
    const rule = this.rules.findLast((rule) =>
      steps.some((step) => rule.names(step, isFolder || step !== path) && !exempt?.(rule, step)),
    );
    return rule?.negated ? undefined : rule;
  }

  /** The entry that matches everything in a folder, so that it need not be entered. */
  hidesAll(folder: string, exempt?: (rule: Rule, step: string) => boolean): Rule | undefined {
    const rule = this.match(join(folder, ANY_NAME), false, exempt);
    const mayBeUndone =
      rule && this.rules.slice(this.rules.indexOf(rule)).some(({ negated }) => negated);
    if (!rule?.isGlob || mayBeUndone) return undefined;
    // `?` matches the stand-in name too, yet hides few files.
    return this.match(join(folder, ANY_NAME.repeat(9)), false, exempt);
  }
}

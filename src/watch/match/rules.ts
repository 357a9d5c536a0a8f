import { isAbsolute, sep } from 'node:path';
import picomatch from 'picomatch';
import { attemptUnchecked } from '../../support/attempt.ts';
import { riskOf, withTimeLimit } from '../../support/slow-patterns.ts';
import { foldName, isInside, relativePath, splitGlob, toSlashes } from '../paths.ts';
import { type Literals, literalsOfGlob, literalsOfRegExp } from './rule-index.ts';

export interface PatternOptions {
  readonly cwd: string;
  readonly ignore_case: boolean;
  /** Called once for a pattern that is too slow to use. */
  readonly tooSlow?: (pattern: string) => void;
}

/** The result is undefined if the pattern has proved too slow. */
export type Test = (path: string) => boolean | undefined;

export interface Rule {
  /** The pattern as the user wrote it. */
  readonly text: string;
  readonly negated: boolean;
  /** Whether it names this very path. Directories above the path are tested one by one. */
  readonly names: (path: string, isDirectory: boolean) => boolean | undefined;
  /** A glob that matches a made-up name in a directory matches all names there. An expression may not. */
  readonly isGlob: boolean;
  readonly literals: Literals;
}

/** Each wildcard past the first of its kind can multiply the work by the length of the path. */
export function isRiskyGlob(glob: string): boolean {
  const count = (pattern: RegExp): number => glob.match(pattern)?.length ?? 0;
  return count(/\*\*/g) > 3 || count(/\*(?=[^*/]+\*)/g) > 2 || count(/\{/g) > 6;
}

function globToRegExp(glob: string, ignoreCase: boolean): RegExp {
  // Parentheses, pipes and the like are common in file names, and picomatch would act on them.
  const literal = glob
    .normalize()
    .replace(/\\.|\[[^\]/]+\]|[()|+@"$^]/g, (text) => (text.length > 1 ? text : `\\${text}`));
  const options = { dot: true, nocase: ignoreCase, nonegate: true, posix: true, fastpaths: false };
  const { source, flags } = picomatch.makeRe(literal, { ...options, maxLength: Infinity });
  // A name may hold a newline, which a dot matches only with the `s` flag.
  return new RegExp(source, `${flags}s`);
}

/** Most rules never meet a path that could match, so each is compiled when it first does. */
function lazyTest(compile: () => RegExp, isRisky: Test, gaveUp: () => void): Test {
  let expression: RegExp | undefined;
  let limited: Test | undefined;
  let hasGivenUp = false;
  const test = (path: string): boolean => {
    expression ??= compile();
    // macOS often stores an accent apart from its letter, and an editor does not.
    return expression.test(path.normalize());
  };
  const giveUp = (): undefined => {
    hasGivenUp = true;
    gaveUp();
  };
  return (path) => {
    if (hasGivenUp) return undefined;
    // Compiling throws if the pattern is too large.
    if (!isRisky(path)) return attemptUnchecked(() => test(path)) ?? giveUp();
    limited ??= withTimeLimit(test, giveUp);
    return limited(path);
  };
}

/** @param text What to call the glob if it proves too slow. */
export function compileGlob(glob: string, options: PatternOptions, text = glob): Test {
  const isRisky = isRiskyGlob(glob);
  const compile = (): RegExp => globToRegExp(glob, options.ignore_case);
  return lazyTest(
    compile,
    () => isRisky,
    () => options.tooSlow?.(text),
  );
}

/** A pattern such as `./src/*.ts` matches from one directory only. */
function anchoredGlob(body: string, options: PatternOptions, text: string): [Test, Literals] {
  const fold = (path: string): string => (options.ignore_case ? foldName(path) : path.normalize());
  const { base, glob } = splitGlob(body, options.cwd);
  const folded = fold(base);
  const literals = literalsOfGlob(`${toSlashes(base).replace(/[\\[\]{}]/g, '?')}/${glob ?? ''}`);
  if (!glob) return [(path) => fold(path) === folded, literals];
  const matches = compileGlob(glob, options, text);
  const test: Test = (path) =>
    isInside(fold(path), folded) && matches(relativePath(folded, fold(path)));
  return [test, literals];
}

/** A pattern such as `*.ts` or `src/*.ts` matches the end of a path, at any depth. */
function floatingGlob(body: string, options: PatternOptions, text: string): [Test, Literals] {
  if (!body.includes('/')) {
    const matchesName = compileGlob(body, options, text);
    return [(path) => matchesName(path.slice(path.lastIndexOf(sep) + 1)), literalsOfGlob(body)];
  }
  const glob = `**/${body.replace(/^\*\/(?=.+\/)/, '').replace(/^(\*\*\/)+/, '')}`;
  const matches = compileGlob(glob, options, text);
  const test: Test = (path) =>
    matches(relativePath(options.cwd, path).replace(/^(\.\.(\/|$))+/, ''));
  return [test, literalsOfGlob(glob)];
}

export function compileRule(text: string, options: PatternOptions): Rule {
  const negated = text.startsWith('!') && text.length > 1;
  const body = negated ? text.slice(1) : text;
  if (body.startsWith('re:')) {
    const source = body.slice(3).normalize();
    const compile = (): RegExp => new RegExp(source, options.ignore_case ? 'i' : '');
    const test = lazyTest(compile, riskOf(source), () => options.tooSlow?.(text));
    const names: Rule['names'] = (path, isDirectory) =>
      !isDirectory && test(relativePath(options.cwd, path));
    return { text, negated, names, isGlob: false, literals: literalsOfRegExp(source) };
  }
  const isForDirectories = body.endsWith('/');
  const isAnchored = isAbsolute(body) || /^\.\.?(\/|$)/.test(body);
  const [matches, literals] = isAnchored
    ? anchoredGlob(body, options, text)
    : floatingGlob(body.replace(/\/+$/, ''), options, text);
  const names: Rule['names'] = (path, isDirectory) =>
    (isDirectory || !isForDirectories) && matches(path);
  return { text, negated, names, isGlob: true, literals };
}

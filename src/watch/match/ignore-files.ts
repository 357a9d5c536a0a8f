import { basename, dirname, join, resolve } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { withTimeLimit } from '../../support/slow-patterns.ts';
import { BoundedMap } from '../bounded-map.ts';
import { ANY_NAME, descent, isInside, nearestWith, relativePath } from '../paths.ts';
import { globalIgnoreFile, repositoryFiles, textOf } from './git.ts';
import { literalsOfGlob, RuleIndex } from './rule-index.ts';
import { isRiskyGlob, type PatternOptions, type Test } from './rules.ts';

const CACHED_DIRECTORIES = 20_000;

/** A line of an ignore file, in the form that the `ignore` package takes and returns. */
interface IgnoreLine {
  readonly pattern: string;
  /** The file and line number. */
  readonly mark: string;
}

/** A line is compiled when it is first needed, as few lines ever meet a path that could match. */
interface LineState {
  readonly line: IgnoreLine;
  compiled?: Ignore;
  timeLimited?: Test;
  isLifted?: boolean;
}

/** An instance remembers every path that it has tested, so each test gets a new one. */
function rulesFrom(lines: readonly LineState[]): Ignore {
  const empty = (): Ignore => ignore({ ignorecase: false, allowRelativePaths: true });
  for (const each of lines) each.compiled ??= empty().add([each.line]);
  return empty().add(lines.map(({ compiled }) => compiled as Ignore));
}

/** The lines of one directory's ignore files. Paths are relative to it, and a directory's ends in `/`. */
class IgnoreRules {
  private readonly lines: readonly LineState[];
  private readonly index: RuleIndex;

  constructor(
    lines: readonly IgnoreLine[],
    private readonly tooSlow?: (pattern: string) => void,
  ) {
    const globs = lines.map(({ pattern }) => pattern.replace(/^!/, ''));
    this.lines = lines.map((line) => ({ line }));
    this.index = new RuleIndex(globs.map((glob) => literalsOfGlob(glob, false)));
  }

  private candidates(path: string): LineState[] {
    const lines = this.index.candidates(path).map((position) => this.lines[position] as LineState);
    return lines.filter((each) => {
      const { pattern } = each.line;
      if (each.isLifted) return false;
      if (!isRiskyGlob(pattern)) return true;
      const test = (text: string): boolean => rulesFrom([each]).ignores(text);
      each.timeLimited ??= withTimeLimit(test, () => this.tooSlow?.(pattern));
      return each.timeLimited(path) !== undefined;
    });
  }

  /** Leaves out, from now on, the lines that ignore this path. */
  lift(path: string): void {
    for (const each of this.candidates(path)) each.isLifted = rulesFrom([each]).ignores(path);
  }

  /** The line that ignores this very path, `kept` if one undoes that, or undefined if none applies. */
  lineFor(path: string): IgnoreLine | 'kept' | undefined {
    const candidates = this.candidates(path);
    if (candidates.length === 0) return undefined;
    const rules = rulesFrom(candidates);
    const { rule, unignored } = rules.test(path);
    if (unignored) return 'kept';
    // If these rules ignore the parent, a deeper file has overruled that, or we would not be here.
    const parent = path.replace(/[^/]*\/?$/, '');
    if (!rule || (parent && rules.ignores(parent))) return undefined;
    return { pattern: rule.pattern, mark: `${rule.mark}` };
  }
}

function readLines(file: string, cwd: string): IgnoreLine[] {
  const name = relativePath(cwd, file);
  return textOf(file)
    .normalize()
    .split(/\r?\n/)
    .map((pattern, index) => ({ pattern, mark: `${name}:${index + 1}` }))
    .filter(({ pattern }) => pattern !== '' && !pattern.startsWith('#'));
}

/** The rules of files in gitignore syntax, as they apply in and below one directory. */
export class IgnoreFiles {
  /** Where reading starts: the repository's root, if there is one. */
  private readonly top: string;
  /** Whether git's other ignore files apply, as they do wherever `.gitignore` is read. */
  private readonly followsGit: boolean;
  /** The rules of each directory. Null means that it has no ignore file. */
  private readonly rules = new BoundedMap<IgnoreRules | null>(CACHED_DIRECTORIES);
  private readonly directoryLines = new BoundedMap<IgnoreLine | null>(CACHED_DIRECTORIES);

  /** @param names Bare names are read in every directory. A path names one file, whose rules start at `cwd`. */
  constructor(
    private readonly names: readonly string[],
    private readonly base: string,
    private readonly options: PatternOptions,
  ) {
    const repository = nearestWith('.git', base);
    this.top = repository ?? (isInside(base, options.cwd) ? options.cwd : base);
    this.followsGit = repository !== undefined && names.includes('.gitignore');
  }

  private filesOf(directory: string): string[] {
    const isGitRoot = this.followsGit && directory === this.top;
    const named = this.names.flatMap((name) => {
      if (name === basename(name)) return [join(directory, name)];
      return directory === this.options.cwd ? [resolve(directory, name)] : [];
    });
    return isGitRoot ? [repositoryFiles(directory).exclude, ...named] : named;
  }

  /** The ignore files from the repository's root down to `base`, whether they exist or not. */
  outerFiles(): string[] {
    return [this.top, ...descent(this.top, this.base)].flatMap((path) => this.filesOf(path));
  }

  private readRules(directory: string): IgnoreRules | null {
    const { cwd, tooSlow } = this.options;
    const files = this.filesOf(directory);
    // The global file is read but not watched, as that would mean watching the home directory.
    if (this.followsGit && directory === this.top) files.unshift(globalIgnoreFile(directory));
    const lines = files.flatMap((file) => readLines(file, cwd));
    if (lines.length === 0) return null;
    const rules = new IgnoreRules(lines, tooSlow);
    // Rules that would hide all of `base` are lifted. In the project's own file, however, `*` opens
    // a list of exceptions and is meant as written.
    if (isInside(this.base, directory) && (directory !== cwd || this.base !== cwd))
      rules.lift(relativePath(directory, join(this.base, ANY_NAME)).normalize());
    return rules;
  }

  /** The line that ignores this very path. As in git, the nearest file with an opinion decides. */
  private lineFor(path: string, ending: '' | '/'): IgnoreLine | null {
    for (let directory = dirname(path); ; directory = dirname(directory)) {
      const rules = this.rules.obtain(directory, () => this.readRules(directory));
      const line = rules?.lineFor(relativePath(directory, path).normalize() + ending);
      if (line) return line === 'kept' ? null : line;
      if (directory.length <= this.top.length) return null;
    }
  }

  /** The line that ignores the path or a directory above it, leaving out the `exempt` ones. */
  match(
    path: string,
    isDirectory: boolean,
    exempt?: (step: string) => boolean,
  ): IgnoreLine | undefined {
    if (this.names.length === 0 || !isInside(path, this.base)) return undefined;
    for (const step of descent(this.base, path)) {
      const line =
        isDirectory || step !== path
          ? this.directoryLines.obtain(step, () => this.lineFor(step, '/'))
          : this.lineFor(step, '');
      if (line && !exempt?.(step)) return line;
    }
    return undefined;
  }

  /** Drops what was read, after an ignore file has changed. */
  forget(): void {
    this.rules.clear();
    this.directoryLines.clear();
  }
}

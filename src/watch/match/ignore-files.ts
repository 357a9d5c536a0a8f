import { basename, dirname, join, resolve } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { withTimeLimit } from '../../support/slow-patterns.ts';
import { BoundedMap } from '../bounded-map.ts';
import { ANY_NAME, descent, isInside, nearestWith, relativePath } from '../paths.ts';
import { globalIgnoreFile, repositoryFiles, textOf } from './git.ts';
import { literalsOfGlob, RuleIndex } from './rule-index.ts';
import { isRiskyGlob, type PatternOptions } from './rules.ts';

const CACHED_DIRECTORIES = 20_000;

interface IgnoreLine {
  readonly pattern: string;
  /** The file and line number. */
  readonly mark: string;
}

function emptyRules(): Ignore {
  return ignore({ ignorecase: false, allowRelativePaths: true });
}

/** The lines of one directory's ignore files. Paths are relative to it, and a directory's ends in `/`. */
class IgnoreRules {
  private readonly index: RuleIndex;
  /** Lines are compiled when first needed, as few of them ever meet a path that could match. */
  private readonly compiled = new Map<number, Ignore>();
  private readonly timeLimited = new Map<number, (path: string) => boolean | undefined>();
  private readonly dropped = new Set<number>();

  constructor(
    private readonly lines: readonly IgnoreLine[],
    private readonly tooSlow?: (pattern: string) => void,
  ) {
    this.index = new RuleIndex(
      lines.map(({ pattern }) => literalsOfGlob(pattern.replace(/^!/, ''), false)),
    );
  }

  private compile(position: number): Ignore {
    const rule =
      this.compiled.get(position) ?? emptyRules().add([this.lines[position] as IgnoreLine]);
    this.compiled.set(position, rule);
    return rule;
  }

  /** An instance remembers every path that it has tested, so each test gets a new one. */
  private combine(positions: readonly number[]): Ignore {
    return emptyRules().add(positions.map((position) => this.compile(position)));
  }

  private isFastOn(position: number, path: string): boolean {
    const { pattern } = this.lines[position] as IgnoreLine;
    if (!isRiskyGlob(pattern)) return true;
    const test =
      this.timeLimited.get(position) ??
      withTimeLimit(
        (text) => this.combine([position]).ignores(text),
        () => this.tooSlow?.(pattern),
      );
    this.timeLimited.set(position, test);
    return test(path) !== undefined;
  }

  private candidates(path: string): number[] {
    return this.index
      .candidates(path)
      .filter((position) => !this.dropped.has(position) && this.isFastOn(position, path));
  }

  /** Leaves out the lines that ignore this path. */
  drop(path: string): void {
    for (const position of this.candidates(path))
      if (this.combine([position]).ignores(path)) this.dropped.add(position);
  }

  /** The line that ignores this very path, `kept` if one undoes that, or undefined if none applies. */
  lineFor(path: string): IgnoreLine | 'kept' | undefined {
    const candidates = this.candidates(path);
    if (candidates.length === 0) return undefined;
    const rules = this.combine(candidates);
    const { rule, unignored } = rules.test(path);
    if (unignored) return 'kept';
    // A match for the parent is one that a deeper file overruled on the way down.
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
  /** By directory. Null means that it has no ignore file. */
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
    // It is not among the files to watch, as that would mean watching the home directory.
    if (this.followsGit && directory === this.top) files.unshift(globalIgnoreFile(directory));
    const lines = files.flatMap((file) => readLines(file, cwd));
    if (lines.length === 0) return null;
    const rules = new IgnoreRules(lines, tooSlow);
    // Rules that would hide all of `base` are lifted. In the project's own file, however, `*` opens
    // a list of exceptions and is meant as written.
    if (isInside(this.base, directory) && (directory !== cwd || this.base !== cwd))
      rules.drop(relativePath(directory, join(this.base, ANY_NAME)).normalize());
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

  /** Drops what was read, after an ignore file changed. */
  forget(): void {
    this.rules.clear();
    this.directoryLines.clear();
  }
}

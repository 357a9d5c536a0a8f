import { readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { BoundedMap } from '../bounded-map.ts';
import { ANY_NAME, descent, isInside, nearestWith, relativePath } from '../paths.ts';
import { globalIgnoreFile, repositoryFiles } from './git.ts';
import { type IgnoreLine, IgnoreRules } from './ignore-rules.ts';
import type { PatternOptions } from './rules.ts';

const CACHED_DIRECTORIES = 20_000;

function readLines(file: string, cwd: string): IgnoreLine[] {
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return [];
    const bytes = readFileSync(file);
    const name = relativePath(cwd, file);
    return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8')
      .decode(bytes)
      .normalize()
      .split(/\r?\n/)
      .map((pattern, index) => ({ pattern, mark: `${name}:${index + 1}` }))
      .filter(({ pattern }) => pattern !== '' && !pattern.startsWith('#'));
  } catch {
    return [];
  }
}

/** The rules of files in gitignore syntax, as they apply in and below one directory. */
export class IgnoreFiles {
  /** Where reading starts: the repository's root, if there is one. */
  private readonly top: string;
  /** Whether git's other ignore files apply, as they do wherever `.gitignore` is read. */
  private readonly followsGit: boolean;
  /** Null stands for none. */
  private readonly rules = new BoundedMap<IgnoreRules | null>(CACHED_DIRECTORIES);
  private readonly directoryLines = new BoundedMap<IgnoreLine | null>(CACHED_DIRECTORIES);

  /** @param names Bare names are read in every directory. Other paths are one file, which counts from `cwd`. */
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

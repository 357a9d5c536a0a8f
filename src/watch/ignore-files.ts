import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { ANY_NAME, ancestors, descent, isInside, relativePath } from './paths.ts';

export interface IgnoreLine {
  readonly pattern: string;
  /** The file and line number. */
  readonly mark: string;
}

function readLines(file: string, cwd: string): IgnoreLine[] {
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return [];
    const bytes = readFileSync(file);
    return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8')
      .decode(bytes)
      .split(/\r?\n/)
      .map((pattern, index) => ({ pattern, mark: `${relativePath(cwd, file)}:${index + 1}` }));
  } catch {
    return [];
  }
}

function compile(lines: readonly IgnoreLine[]): Ignore {
  return ignore({ ignorecase: false, allowRelativePaths: true }).add(lines);
}

/** The rules of files in gitignore syntax, as they apply in and below one folder. */
export class IgnoreFiles {
  /** Where reading starts: the repository's root, if there is one. */
  readonly top: string;
  private readonly byFolder = new Map<string, Ignore | undefined>();

  /**
   * @param names Bare names are read in every folder. Other paths are one file, which counts from `cwd`.
   * @param lifts Whether to drop the rules that would hide all of `base`.
   */
  constructor(
    private readonly names: readonly string[],
    private readonly cwd: string,
    private readonly base: string,
    private readonly lifts: boolean,
  ) {
    const repository = [base, ...ancestors(base)].find((folder) =>
      existsSync(join(folder, '.git')),
    );
    this.top = repository ?? (isInside(base, cwd) ? cwd : base);
  }

  private filesOf(folder: string): string[] {
    return this.names.flatMap((name) => {
      if (name === basename(name)) return [join(folder, name)];
      return folder === this.cwd ? [resolve(folder, name)] : [];
    });
  }

  /** The ignore files from the repository's root down to `base`, whether they exist or not. */
  outerFiles(): string[] {
    return [this.top, ...descent(this.top, this.base)].flatMap((folder) => this.filesOf(folder));
  }

  private rulesOf(folder: string): Ignore | undefined {
    if (this.byFolder.has(folder)) return this.byFolder.get(folder);
    let lines = this.filesOf(folder).flatMap((file) => readLines(file, this.cwd));
    // In the project's own file, `*` opens a list of exceptions and is meant as written.
    if (
      this.lifts &&
      isInside(this.base, folder) &&
      (folder !== this.cwd || this.base !== this.cwd)
    ) {
      const content = relativePath(folder, join(this.base, ANY_NAME));
      lines = lines.filter((line) => !compile([line]).ignores(content));
    }
    const rules = lines.length > 0 ? compile(lines) : undefined;
    this.byFolder.set(folder, rules);
    return rules;
  }

  /** The line that ignores this very path. As in git, the nearest file with an opinion decides. */
  private lineFor(path: string, isFolder: boolean): IgnoreLine | undefined {
    for (let folder = dirname(path); isInside(folder, this.top); folder = dirname(folder)) {
      const rules = this.rulesOf(folder);
      if (rules) {
        const local = relativePath(folder, path);
        const { rule, unignored } = rules.test(isFolder ? `${local}/` : local);
        if (unignored) return undefined;
        // A match for the parent is one that was overruled on the way down.
        const isInherited = local.includes('/') && rules.ignores(local.replace(/[^/]*$/, ''));
        if (rule && !isInherited) return { pattern: rule.pattern, mark: `${rule.mark}` };
      }
      if (folder === this.top) break;
    }
    return undefined;
  }

  match(
    path: string,
    isFolder: boolean,
    exempt?: (step: string) => boolean,
  ): IgnoreLine | undefined {
    if (this.names.length === 0 || !isInside(path, this.base)) return undefined;
    for (const step of descent(this.base, path)) {
      const line = this.lineFor(step, isFolder || step !== path);
      if (line && !exempt?.(step)) return line;
    }
    return undefined;
  }

  /** Drops what was read, after an ignore file changed. */
  forget(): void {
    this.byFolder.clear();
  }
}

import { basename, dirname, join } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import { ANY_NAME, descent, isGlob, isInside, relativePath, splitGlob } from '../paths.ts';
import { IgnoreFiles } from './ignore-files.ts';
import { PatternList } from './patterns.ts';
import { compileGlob, type PatternOptions, type Rule } from './rules.ts';

/** The setting that decides about a path. */
export interface Reason {
  readonly key: string;
  readonly rule?: string;
  /** The file and line of a rule from an ignore file. */
  readonly source?: string;
}

export const ENV_FILE = /^\.env(\..+)?$/;

/** Returns a test for the dot files and directories that the user's patterns name explicitly. */
function spelledOut(
  entries: readonly string[],
  options: PatternOptions,
): (name: string, isDirectory: boolean) => boolean {
  const spelled = entries
    .filter((entry) => !/^(!|re:)/.test(entry))
    .flatMap((entry) =>
      entry.split('/').flatMap((segment, index, all) =>
        /^\.(?!\.?$)|^\{(.*,)?\./.test(segment)
          ? // `.env*` means files, not a virtualenv called `.env`.
            [
              {
                matches: compileGlob(segment, options),
                directories: index < all.length - 1 || !isGlob(segment),
              },
            ]
          : [],
      ),
    );
  return (name, isDirectory) =>
    name.startsWith('.') &&
    ((!isDirectory && ENV_FILE.test(name)) ||
      spelled.some(({ matches, directories }) => (directories || !isDirectory) && matches(name)));
}

/** One entry of `paths`, with the default ignores and ignore files as they apply below it. */
export class Root {
  readonly base: string;
  readonly ignoreFiles: IgnoreFiles;
  private readonly glob?: string;
  private readonly inGlob?: (path: string) => boolean | undefined;
  private readonly defaults: PatternList;
  private readonly isSpelledOut: (name: string, isDirectory: boolean) => boolean;

  constructor(
    readonly entry: string,
    private readonly profile: Profile,
    options: PatternOptions,
  ) {
    const { cwd } = profile;
    const { base, glob } = splitGlob(entry, cwd);
    this.base = base;
    this.glob = glob;
    this.inGlob = glob ? compileGlob(glob, options) : undefined;
    this.ignoreFiles = new IgnoreFiles(profile.ignore_files, base, options);
    this.defaults = PatternList.of(profile.ignore_defaults, options).below(
      base,
      (rule) => base === cwd || !rule.names(join(base, ANY_NAME), false),
    );
    const named = [...profile.patterns, ...profile.no_build, ...profile.reload_only, glob ?? ''];
    this.isSpelledOut = spelledOut(named, options);
  }

  /** The directory or glob match, at or above `path`, that this entry names. */
  private origin(path: string): string | undefined {
    if (!isInside(path, this.base)) return undefined;
    const { inGlob, base } = this;
    return inGlob
      ? descent(base, path).find((step) => inGlob(relativePath(base, step)) ?? true)
      : base;
  }

  contains(path: string): boolean {
    const origin = this.origin(path);
    return (
      origin !== undefined &&
      (this.profile.recursive || origin === path || origin === dirname(path))
    );
  }

  /** Whether anything that this entry names can lie in the directory. */
  reaches(directory: string): boolean {
    if (!isInside(directory, this.base)) return false;
    if (this.contains(join(directory, ANY_NAME))) return true;
    if (!this.glob) return false;
    return (
      this.glob.includes('**') || descent(this.base, directory).length < this.glob.split('/').length
    );
  }

  /** The default ignore or ignore file that hides a file, or all of a directory. */
  hides(path: string, isDirectory: boolean): Reason | undefined {
    const isNamed = (step: string): boolean =>
      this.isSpelledOut(basename(step), isDirectory || step !== path);
    // Naming `.env*` lifts the rule against dot files, but not the one against `.env.swp`.
    const exempt = (rule: Rule, step: string): boolean =>
      isNamed(step) && rule.names(join(dirname(step), `.${ANY_NAME}`), true) === true;
    const rule = isDirectory
      ? this.defaults.hidesAll(path, exempt)
      : this.defaults.match(path, false, exempt);
    if (rule) return { key: 'ignore_defaults', rule: rule.text };
    const line = this.ignoreFiles.match(path, isDirectory, isNamed);
    return line && { key: 'ignore_files', rule: line.pattern, source: line.mark };
  }
}

import { basename, dirname, join } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import { ANY_NAME, descent, isGlob, isInside, relativePath, splitGlob } from '../paths.ts';
import { IgnoreFiles } from './ignore-files.ts';
import { PatternList } from './patterns.ts';
import { compileGlob, compileRule, type PatternOptions, type Rule, type Test } from './rules.ts';

/** The setting that decides whether a path counts. */
export interface Reason {
  readonly key: string;
  readonly rule?: string;
  /** The file and line of a rule from an ignore file. */
  readonly source?: string;
}

export const ENV_FILE_NAME = /^\.env(\..+)?$/;

type NameTest = (name: string, isDirectory: boolean) => boolean | undefined;

/** Returns a test for each dot file or dot directory that a pattern names explicitly. */
function dotNamesIn(pattern: string, options: PatternOptions): NameTest[] {
  if (/^(!|re:)/.test(pattern)) return [];
  return pattern.split('/').flatMap((segment, index, all) => {
    if (!/^\.(?!\.?$)|^\{(.*,)?\./.test(segment)) return [];
    const matches = compileGlob(segment, options);
    // `.env*` means files, not a virtualenv called `.env`.
    const namesDirectories = index < all.length - 1 || !isGlob(segment);
    return (name, isDirectory) => (namesDirectories || !isDirectory) && matches(name);
  });
}

/** One entry of `paths`, with the default ignores and ignore files as they apply below it. */
export class Root {
  readonly base: string;
  readonly ignoreFiles: IgnoreFiles;
  private readonly glob?: string;
  private readonly inGlob?: Test;
  private readonly defaults: PatternList;
  private readonly dotNames: readonly NameTest[];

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
    const defaults = profile.ignore_defaults
      .map((text) => compileRule(text, options))
      // A default that would hide all of a directory which the user has named is lifted.
      .filter((rule) => base === cwd || !rule.names(join(base, ANY_NAME), false));
    this.defaults = new PatternList(defaults, base);
    const named = [...profile.patterns, ...profile.no_build, ...profile.reload_only, glob ?? ''];
    this.dotNames = named.flatMap((pattern) => dotNamesIn(pattern, options));
  }

  /** Whether this is a dot name that is not to be hidden: an env file, or one that the user names. */
  private isSpelledOut(name: string, isDirectory: boolean): boolean {
    if (!name.startsWith('.')) return false;
    const isEnvFile = !isDirectory && ENV_FILE_NAME.test(name);
    return isEnvFile || this.dotNames.some((matches) => matches(name, isDirectory));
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
    if (origin === undefined) return false;
    return this.profile.recursive || origin === path || origin === dirname(path);
  }

  /** Whether anything that this entry names can lie in the directory. */
  reaches(directory: string): boolean {
    const { base, glob } = this;
    if (!isInside(directory, base)) return false;
    if (this.contains(join(directory, ANY_NAME))) return true;
    if (!glob) return false;
    return glob.includes('**') || descent(base, directory).length < glob.split('/').length;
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

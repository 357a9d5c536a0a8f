import { basename, dirname } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import { BoundedMap } from '../bounded-map.ts';
import { ancestors, diskSpelling, isInside } from '../paths.ts';
import type { WatchScope } from '../tree/options.ts';
import { isWorktree } from './git.ts';
import { IgnoreFiles } from './ignore-files.ts';
import { PatternList } from './patterns.ts';
import { ENV_FILE_NAME, type Reason, Root } from './root.ts';
import { Targets } from './targets.ts';

const CACHED_VERDICTS = 5000;

export interface Verdict extends Reason {
  readonly effect: 'none' | 'restart' | 'no_build' | 'reload_only';
}

/** Why a file counts wherever it is. `package` is a file of a package that the app did not find. */
export type Dependency = 'env_file' | 'program' | 'loaded' | 'read' | 'package';

type ListKey = 'patterns' | 'ignore' | 'outputs' | 'no_build' | 'reload_only';

/** Decides what a change to a path means for one profile. All paths are absolute. */
export class Matcher implements WatchScope {
  private readonly watched = new Targets();
  /** The source directories of packages that run from their build. They are watched only for a hint. */
  private readonly sources = new Set<string>();
  readonly roots: readonly Root[];
  private readonly rootsByBase = new Map<string, Root[]>();
  private readonly lists: Record<ListKey, PatternList>;
  private readonly gitIgnored: IgnoreFiles;
  private readonly ignoreFileNames: ReadonlySet<string>;
  private readonly outerIgnoreFiles: ReadonlySet<string>;
  private readonly dependencies = new Map<string, Dependency>();
  /** A file's verdict is kept, because each stage between an event and a run asks for it. */
  private readonly verdicts = new BoundedMap<Verdict>(CACHED_VERDICTS);

  /** @param isOwn Whether reloader itself reads the file as config, or writes it. */
  constructor(
    private readonly profile: Profile,
    private readonly isOwn: (path: string) => boolean = () => false,
    warn: (message: string) => void = () => {},
  ) {
    const { cwd, ignore_case, ignore_files } = profile;
    const tooSlow = (pattern: string): void =>
      warn(
        `the pattern "${pattern.slice(0, 200)}" takes too long to match, so it no longer keeps any change from counting. Write it with fewer or no nested repeats.`,
      );
    const options = { cwd, ignore_case, tooSlow };
    const list = (key: ListKey) => PatternList.of(profile[key], options, key === 'patterns');
    this.lists = {
      patterns: list('patterns'),
      ignore: list('ignore'),
      outputs: list('outputs'),
      no_build: list('no_build'),
      reload_only: list('reload_only'),
    };
    this.gitIgnored = new IgnoreFiles(ignore_files, cwd, options);
    this.ignoreFileNames = new Set(ignore_files.map((name) => basename(name)));
    this.roots = profile.paths.map((entry) => new Root(entry, profile, options));
    for (const root of this.roots) {
      this.rootsByBase.set(root.base, [...(this.rootsByBase.get(root.base) ?? []), root]);
      this.watched.add(root.base);
    }
    this.outerIgnoreFiles = new Set(this.roots.flatMap((root) => root.ignoreFiles.outerFiles()));
    for (const file of this.outerIgnoreFiles)
      if (!this.rootsByBase.has(dirname(file))) this.watched.add(file);
    const program = profile.watch_program ? profile.scripts.at(-1)?.program : undefined;
    if (program) this.addDependency(diskSpelling(program, cwd), 'program');
    for (const file of profile.env_file) this.addDependency(diskSpelling(file, cwd), 'env_file');
  }

  dependencyOf(path: string): Dependency | undefined {
    return this.dependencies.get(path);
  }

  addDependency(path: string, reason: Dependency): void {
    if (!this.dependencies.has(path)) this.watched.add(path);
    this.dependencies.set(path, reason);
    this.verdicts.delete(path);
  }

  removeDependency(path: string): void {
    if (this.dependencies.delete(path)) this.watched.remove(path);
    this.verdicts.delete(path);
  }

  addSources(directory: string): void {
    this.sources.add(directory);
    this.watched.add(directory);
  }

  private isInSources(path: string): boolean {
    const holds = (top: string): boolean =>
      isInside(path, top) && !/[\\/](\.|node_modules\b)/.test(path.slice(top.length));
    return this.sources.size > 0 && [...this.sources].some(holds);
  }

  /** The entries of `paths` that begin at or above a path. */
  private rootsOver(path: string): readonly Root[] {
    if (this.roots.length === 1) return this.roots;
    return [path, ...ancestors(path)].flatMap((base) => this.rootsByBase.get(base) ?? []);
  }

  /** The entry of `ignore` or `outputs` that hides a file, or all of a directory. */
  private forbids(path: string, isDirectory: boolean): Reason | undefined {
    for (const key of ['ignore', 'outputs'] as const) {
      const rule = isDirectory ? this.lists[key].hidesAll(path) : this.lists[key].match(path);
      if (rule) return { key, rule: rule.text };
    }
    return undefined;
  }

  private wanted(path: string, isDirectory: boolean): Verdict | undefined {
    for (const key of ['reload_only', 'no_build', 'patterns'] as const) {
      const rule = this.lists[key].match(path, isDirectory);
      if (rule) return { effect: key === 'patterns' ? 'restart' : key, key, rule: rule.text };
    }
    return undefined;
  }

  judge(path: string, isDirectory = false): Verdict {
    if (this.isOwn(path)) return { effect: 'none', key: 'own' };
    if (isDirectory) return this.decide(path, true);
    return this.verdicts.obtain(path, () => this.decide(path, false));
  }

  counts(path: string, isDirectory = false): boolean {
    return this.judge(path, isDirectory).effect !== 'none';
  }

  private decide(path: string, isDirectory: boolean): Verdict {
    const dependency = isDirectory ? undefined : this.dependencies.get(path);
    // Many configs ignore node_modules, but installing a missing package should still end the crash.
    if (dependency === 'package') return { effect: 'restart', key: dependency };
    const forbidden = this.forbids(path, isDirectory);
    if (forbidden) return { effect: 'none', ...forbidden };
    const wanted = this.wanted(path, isDirectory);
    // The server has read this file, so reloading only the browser would not be enough.
    if (dependency)
      return { effect: wanted?.effect === 'no_build' ? 'no_build' : 'restart', key: dependency };
    if (isDirectory && this.profile.ignore_dirs) return { effect: 'none', key: 'ignore_dirs' };
    const roots = this.rootsOver(path).filter((root) => root.contains(path));
    const exact = roots.find((root) => root.base === path);
    if (exact && !isDirectory)
      return wanted ?? { effect: 'restart', key: 'paths', rule: exact.entry };
    if (roots.length === 0) return { effect: 'none', key: 'paths' };
    const hidden = roots.map((root) => root.hides(path, isDirectory));
    if (hidden.every(Boolean)) return { effect: 'none', ...(hidden[0] as Reason) };
    return wanted ?? { effect: 'none', key: 'patterns' };
  }

  /** Whether the path is itself an entry of `paths`. */
  isEntry(path: string): boolean {
    return this.rootsByBase.has(path);
  }

  targets(): ReadonlySet<string> {
    return this.watched.paths;
  }

  wants(file: string): boolean {
    return this.isIgnoreFile(file) || this.counts(file);
  }

  /** Whether `wait` should name the file if it changes and does not count. */
  notices(file: string): boolean {
    const { key } = this.judge(file);
    return ['patterns', 'ignore', 'ignore_files'].includes(key) || this.isInSources(file);
  }

  follows(link: string): boolean {
    return this.profile.follow_symlinks || this.watched.leadsToTarget(link);
  }

  /** Whether any entry of a directory may matter, and not only those that lead to a target. */
  private isOpen(directory: string): boolean {
    const opens = (root: Root): boolean =>
      root.reaches(directory) && (root.base === directory || !root.hides(directory, true));
    const isInRoot = this.rootsOver(directory).some(opens) && !this.forbids(directory, true);
    return isInRoot || this.isInSources(directory);
  }

  enters(directory: string): boolean {
    return this.watched.names.has(directory) || this.isOpen(directory);
  }

  namesIn(directory: string): Iterable<string> | undefined {
    const names = this.watched.names.get(directory);
    return names && !this.isOpen(directory) ? names : undefined;
  }

  /** A git worktree is another checkout, unless the user or the app names something in it. */
  isOtherProject(directory: string): boolean {
    return !this.watched.leadsToTarget(directory) && isWorktree(directory);
  }

  /** Whether a change to the file can alter what is ignored. A new worktree begins with its `.git`. */
  isIgnoreFile(path: string): boolean {
    const name = basename(path);
    if (name === '.git') return isWorktree(dirname(path));
    return this.ignoreFileNames.has(name) || this.outerIgnoreFiles.has(path);
  }

  rereadIgnoreFiles(): void {
    this.verdicts.clear();
    this.gitIgnored.forget();
    for (const root of this.roots) root.ignoreFiles.forget();
  }

  /** Whether git ignores the file, and so a build probably wrote it. Files that the user named are exempt. */
  isGenerated(path: string): boolean {
    if (this.dependencies.get(path) === 'env_file' || ENV_FILE_NAME.test(basename(path)))
      return false;
    return !this.isEntry(path) && this.gitIgnored.match(path, false) !== undefined;
  }
}

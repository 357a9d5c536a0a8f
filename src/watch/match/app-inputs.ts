import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import { isInstalled } from '../../support/paths.ts';
import { diskSpelling, isInside, nearestWith, relativePath, resolveLinks } from '../paths.ts';
import { isSourceFile, isSystemFile, projectRootOf } from './file-kinds.ts';
import type { Dependency, Matcher } from './matcher.ts';

/** The limit applies to all the threads and forks of one run together. */
const MAX_READ_FILES = 5000;

/** A package's usual output directories, if it keeps its sources in `src`. */
const OUTPUT_DIRECTORY = /^(dist|lib|build|out)(?=\/)/;

/** Makes the files that a Node app loads or reads count. The `add` methods return the new paths. */
export class AppInputs {
  /** What the latest run has loaded, read or missed, and when. It includes files that count anyway. */
  readonly files = new Map<string, number>();
  /** The linked packages that run from their build, by source directory, with a file of that build. */
  readonly builds = new Map<string, { readonly file: string; readonly directory: string }>();
  /** The ways in which Node may report `cwd`: without links, and with mapped drives resolved. */
  private readonly realCwds: readonly string[];
  private readonly projectRoot: string;
  /** The files that count only for as long as runs depend on them. */
  private readonly added = new Set<string>();
  /** The files that have stopped counting and are still watched. */
  private readonly dropped = new Set<string>();
  /** The package of each directory. A run reports its modules one by one, so this is kept for the run. */
  private readonly roots = new Map<string, string | undefined>();
  private expected = new Set<string>();
  private readCount = 0;
  private hasStarted = false;

  constructor(
    private readonly profile: Profile,
    private readonly matcher: Matcher,
  ) {
    const { cwd } = profile;
    this.realCwds = existsSync(cwd) ? [realpathSync(cwd), resolveLinks(cwd)] : [];
    this.projectRoot = projectRootOf(cwd);
  }

  /** The path by which the watcher knows a file that the app names. */
  private spell(file: string): string {
    const { cwd } = this.profile;
    const path = normalize(file);
    const real = this.realCwds.find((directory) => isInside(path, directory));
    return diskSpelling(real ? join(cwd, path.slice(real.length)) : path, cwd);
  }

  private add(paths: readonly string[], reason: Dependency): string[] {
    for (const path of paths) if (!this.files.has(path)) this.files.set(path, Date.now());
    return this.makeCount(paths, reason);
  }

  private makeCount(paths: readonly string[], reason: Dependency): string[] {
    const { matcher } = this;
    return paths.filter((path) => {
      if (!this.profile.watch_program && reason !== 'package') return false;
      const earlier = matcher.dependencyOf(path);
      if (earlier === 'read' && reason === 'loaded') matcher.addDependency(path, reason);
      const isNew = !earlier && !matcher.counts(path);
      if (isNew) matcher.addDependency(path, reason);
      // A module that is loaded on demand keeps counting, as no start shows whether it is still used.
      if (this.hasStarted && reason === 'loaded') this.added.delete(path);
      else if (isNew) this.added.add(path);
      return isNew;
    });
  }

  addLoaded(files: readonly string[]): string[] {
    const own = files.filter((file) => !isInstalled(file)).map((file) => this.spell(file));
    // A broken package.json ends Node before the app can report anything, so the program is assumed.
    const { program } = this.profile.scripts.at(-1) ?? {};
    const assumed =
      program && this.roots.size === 0 && !isInstalled(program) ? [this.spell(program)] : [];
    const byDirectory = new Map([...assumed, ...own].map((file) => [dirname(file), file]));
    const sources: string[] = [];
    // A package.json says how the files below it are found and read.
    const manifests = [...byDirectory].flatMap(([directory, file]) => {
      const root = this.roots.get(directory) ?? nearestWith('package.json', directory);
      this.roots.set(directory, root);
      if (root) sources.push(...this.addBuild(root, file));
      return root ? join(root, 'package.json') : [];
    });
    return [...this.add([...own, ...manifests], 'loaded'), ...sources];
  }

  /** Makes modules count that the run may hang in before it reports them. */
  addExpected(files: readonly string[]): string[] {
    this.expected = new Set(files.map((file) => this.spell(file)));
    return this.makeCount([...this.expected], 'loaded');
  }

  /** Watches the sources of another package, if this file is built from them and no `build` does that. */
  private addBuild(root: string, file: string): string[] {
    const { build, scripts, cwd, watch_program } = this.profile;
    const [output] = OUTPUT_DIRECTORY.exec(relativePath(root, file)) ?? [];
    const sources = join(root, 'src');
    if (!output || !watch_program || build.length > 0 || this.builds.has(sources)) return [];
    if (isInside(scripts.at(-1)?.program ?? cwd, root)) return [];
    if (!existsSync(file) || !existsSync(sources)) return [];
    this.builds.set(sources, { file, directory: join(root, output) });
    this.matcher.addSources(sources);
    return [sources];
  }

  addRead(file: string): string[] {
    const path = this.spell(file);
    if (this.readCount++ >= MAX_READ_FILES || isSystemFile(path, this.projectRoot)) return [];
    return this.add([path], 'read');
  }

  addMissingPackage(files: readonly string[]): string[] {
    const paths = files.map((file) => this.spell(file));
    return this.add(paths, 'package');
  }

  /** Whether the app has read the file as it started, or is likely to load it. */
  mayUse(path: string): boolean {
    return this.files.has(path) || isSourceFile(path) || path.endsWith('.json');
  }

  private drop(isDropped: (path: string) => boolean): void {
    for (const path of [...this.added].filter(isDropped)) {
      this.added.delete(path);
      this.dropped.add(path);
      this.matcher.removeDependency(path);
    }
  }

  /**
   * Forgets what the last run has read, so that a file does not count while the app's helper
   * programs write it, before the app reads it. The last run's modules still count, because this
   * run may crash before it gets to them.
   */
  beginRun(): void {
    this.files.clear();
    this.roots.clear();
    this.expected.clear();
    this.readCount = 0;
    this.hasStarted = false;
    this.drop((path) => this.matcher.dependencyOf(path) !== 'loaded');
  }

  /** The app has finished starting, so what it loads from now on is loaded on demand. */
  endStart(): string[] {
    this.hasStarted = true;
    return this.dropUnused();
  }

  /** Call this when the run is ready or has passed. Returns the files that need no watch any more. */
  dropUnused(): string[] {
    this.drop((path) => !this.files.has(path) && !this.expected.has(path));
    const unused = [...this.dropped].filter((path) => !this.matcher.dependencyOf(path));
    this.dropped.clear();
    return unused;
  }
}

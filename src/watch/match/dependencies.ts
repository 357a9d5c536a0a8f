import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import { isInstalled } from '../../support/paths.ts';
import { diskSpelling, isInside, nearestWith, realPath } from '../paths.ts';
import { isSourceFile, isSystemFile, projectRootOf } from './file-kinds.ts';
import type { Dependency, Matcher } from './matcher.ts';

/** Over all the threads and forks of one run. */
const MAX_READ_FILES = 5000;

/** Makes the files that a Node app depends on count. Each `add` method returns those that are new. */
export class Dependencies {
  /** The directories as Node reports them: without links, and perhaps with mapped drives resolved. */
  private readonly realCwds: readonly string[];
  private readonly projectRoot: string;
  /** What counts for the current run only. */
  private readonly ofRun = new Set<string>();
  /** Also those that counted already. */
  private readonly read = new Set<string>();
  private ofLastRun: string[] = [];

  constructor(
    private readonly profile: Profile,
    private readonly matcher: Matcher,
  ) {
    const { cwd } = profile;
    this.realCwds = existsSync(cwd) ? [realpathSync(cwd), realPath(cwd)] : [];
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
    const { matcher } = this;
    const added = [...new Set(paths)].filter((path) => {
      const earlier = matcher.dependencyOf(path);
      return earlier
        ? earlier === 'read' && reason === 'loaded'
        : matcher.judge(path).effect === 'none';
    });
    const isNew = new Set(added.filter((path) => !matcher.dependencyOf(path)));
    for (const path of added) {
      matcher.addDependency(path, reason);
      if (reason === 'loaded') this.ofRun.delete(path);
      else this.ofRun.add(path);
    }
    return [...isNew];
  }

  addLoaded(files: readonly string[]): string[] {
    if (!this.profile.watch_program) return [];
    const own = files.filter((file) => !isInstalled(file));
    // A package.json says how the files below it are found and read.
    const manifests = [...new Set(own.map(dirname))]
      .flatMap((directory) => nearestWith('package.json', directory) ?? [])
      .map((directory) => join(directory, 'package.json'));
    return this.add(
      [...own, ...manifests].map((file) => this.spell(file)),
      'loaded',
    );
  }

  addRead(file: string): string[] {
    if (this.read.size >= MAX_READ_FILES) return [];
    const path = this.spell(file);
    this.read.add(path);
    if (!this.profile.watch_program) return [];
    return isSystemFile(path, this.projectRoot) ? [] : this.add([path], 'read');
  }

  /** Whether the app has read the file as it started, or is likely to load it. */
  isInput(path: string): boolean {
    return this.read.has(path) || isSourceFile(path) || path.endsWith('.json');
  }

  addMissingPackage(files: readonly string[]): string[] {
    return this.add(
      files.map((file) => this.spell(file)),
      'package',
    );
  }

  /**
   * A new run shows for itself what it reads. That also keeps a file from counting while the
   * app's helper programs write it, before the app reads it.
   * @returns What the run before the last one needed. The last one's watches stay for the new run.
   */
  beginRun(): string[] {
    const stale = this.ofLastRun.filter((path) => !this.matcher.dependencyOf(path));
    this.ofLastRun = [...this.ofRun];
    this.ofRun.clear();
    this.read.clear();
    for (const path of this.ofLastRun) this.matcher.removeDependency(path);
    return stale;
  }
}

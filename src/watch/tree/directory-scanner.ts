import { type Dirent, readdirSync, realpathSync, type Stats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ancestors, isInside } from '../paths.ts';
import { Directory } from './directory.ts';
import { identityOf, linkTarget, statOf } from './entries.ts';
import type { WatchErrorReporter } from './error-reporter.ts';
import type { Subscriptions } from './subscriptions.ts';
import type { TreeOptions } from './tree-options.ts';

/** What to do with the entries that a scan finds: pass them to `found`, to `changed`, or neither. */
type Mode = 'first' | 'announce' | 'quiet';

/** Leaves out sockets, FIFOs and devices. */
function isWatchable(kind: Dirent | Stats | undefined): kind is Dirent | Stats {
  return Boolean(kind && (kind.isDirectory() || kind.isFile() || kind.isSymbolicLink()));
}

/** Keeps a picture of the watched directories in step with the disk, and reports the differences. */
export class DirectoryScanner {
  readonly directories = new Map<string, Directory>();

  constructor(
    private readonly options: TreeOptions,
    private readonly subscriptions: Subscriptions,
    private readonly errors: WatchErrorReporter,
  ) {}

  /** Watches each target from a directory above it, to see it appear, vanish and be replaced. */
  anchor(targets: Iterable<string>, mode: Mode): void {
    for (const target of targets) {
      if (!this.directories.has(dirname(target))) {
        const above = ancestors(target);
        const nearest = above.findIndex((path) => statOf(path)?.isDirectory());
        // Joining up with a watched directory further up shows when one in between is renamed.
        const watched = above.findIndex((path) => this.directories.has(path));
        const way = nearest < 0 ? [] : above.slice(nearest, Math.max(watched, nearest + 1));
        for (const path of way.reverse()) this.enter(path, mode, true);
      }
      if (!this.directories.has(target) && statOf(target)?.isDirectory()) this.enter(target, mode);
    }
  }

  enter(path: string, mode: Mode, isAnchor = false): void {
    const { scope } = this.options;
    if (this.directories.has(path) || (!isAnchor && !scope.enters(path))) return;
    const stats = statOf(path);
    if (!stats) return;
    const directory = new Directory(path, identityOf(stats));
    const parent = this.directories.get(dirname(path));
    // Watching comes first, so that no file can appear unseen between the two.
    if (parent?.isRecursive && !statOf(path, false)?.isSymbolicLink()) {
      directory.source = parent.source;
      directory.isRecursive = true;
    } else this.subscriptions.watch(directory, parent?.isRecursive || scope.targets().has(path));
    let entries: Dirent[];
    try {
      entries = readdirSync(path, { withFileTypes: true });
    } catch (error) {
      this.subscriptions.release(directory.subscription);
      if (!isAnchor) this.errors.readFailed(error, path);
      return;
    }
    this.directories.set(path, directory);
    if (parent !== directory) parent?.entries.set(basename(path), true);
    const prefix = join(path, '/');
    for (const entry of entries) {
      const child = prefix + entry.name;
      const kind = entry.isSymbolicLink() ? this.followLink(child) : entry;
      if (isWatchable(kind)) this.add(directory, entry.name, child, kind.isDirectory(), mode);
    }
  }

  private add(parent: Directory, name: string, path: string, isDirectory: boolean, mode: Mode) {
    parent.entries.set(name, isDirectory);
    if (!isDirectory) this.takeSignature(parent, name, path);
    if (mode === 'first') this.options.found(path, isDirectory);
    if (mode === 'announce') this.options.changed(path, 'created', isDirectory);
    if (isDirectory) this.enter(path, mode);
  }

  takeSignature(parent: Directory, name: string, path: string): void {
    const stats =
      parent.source !== 'immediate' && this.options.scope.wants(path) && this.stat(path);
    if (stats) parent.update(name, stats);
    else parent.forgetSignature(name);
  }

  /** Takes in the present state of a file that was not wanted until now, and reports nothing. */
  adopt(path: string): void {
    const parent = this.directories.get(dirname(path));
    if (!parent || this.directories.has(path)) return;
    const stats = this.stat(path);
    if (isWatchable(stats)) this.add(parent, basename(path), path, stats.isDirectory(), 'quiet');
    else parent.remove(basename(path));
  }

  private stat(path: string): Stats | undefined {
    const stats = statOf(path, false);
    if (stats?.isSymbolicLink()) return this.followLink(path);
    this.subscriptions.unwatchLink(path);
    return stats;
  }

  /** Stats what a link stands for, and watches its target. A loop stands for nothing. */
  private followLink(link: string): Stats | undefined {
    const { scope } = this.options;
    if (!scope.follows(link) || !(scope.wants(link) || scope.enters(link)))
      return statOf(link, false);
    const target = linkTarget(link);
    if (!target) return undefined;
    const stats = statOf(link);
    if (stats?.isDirectory() && this.isLoop(link, target)) return undefined;
    this.subscriptions.watchLink(link, target);
    return stats;
  }

  private isLoop(link: string, target: string): boolean {
    const leadsBack = (path: string): boolean => {
      try {
        return this.directories.has(path) && isInside(realpathSync.native(path), target);
      } catch {
        return false;
      }
    };
    const targets = this.options.scope.targets();
    return ancestors(link).some(leadsBack) && ![...targets].some((path) => isInside(path, link));
  }

  leave(path: string, announces: boolean): void {
    const directory = this.directories.get(path);
    if (!directory) return;
    this.subscriptions.release(directory.subscription);
    this.directories.delete(path);
    for (const [name, isDirectory] of directory.entries) {
      const child = join(path, name);
      this.subscriptions.unwatchLink(child);
      if (isDirectory) this.leave(child, announces);
      if (announces) this.options.changed(child, 'deleted', isDirectory);
    }
  }

  /** Compares a path with what is known of it. Merged and reordered events therefore do no harm. */
  examine(path: string, hadEvent: boolean): void {
    const { scope, changed } = this.options;
    const parent = path === dirname(path) ? undefined : this.directories.get(dirname(path));
    const entered = this.directories.get(path);
    if (!entered && !(parent && (scope.wants(path) || scope.enters(path)))) return;
    const stats = parent ? this.stat(path) : statOf(path);
    const isDirectory = stats?.isDirectory() ?? false;
    // A watch stays with the directory that it was put on. Polling goes by the name.
    const isSame =
      entered?.source === 'polled' || (stats && identityOf(stats) === entered?.identity);
    if (entered && !(isDirectory && isSame)) {
      this.leave(path, true);
      if (!parent) this.anchor(scope.targets(), 'announce');
    }
    if (!parent) return;
    const name = basename(path);
    const wasDirectory = parent.entries.get(name);
    if (!isWatchable(stats) || wasDirectory !== isDirectory) {
      if (parent.remove(name)) changed(path, 'deleted', wasDirectory === true);
      if (isWatchable(stats)) this.add(parent, name, path, isDirectory, 'announce');
    } else if (isDirectory) this.enter(path, 'announce');
    else if (parent.source === 'immediate') changed(path, 'modified', false);
    else {
      const isKnown = parent.hasSignature(name);
      const result = parent.update(name, stats);
      if (result !== 'same' && (isKnown || hadEvent)) changed(path, result, false);
    }
  }
}

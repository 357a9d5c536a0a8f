import { type Dirent, readdirSync, type Stats } from 'node:fs';
import { type } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { ancestors, isInside, realPath } from '../paths.ts';
import { Directory } from './directory.ts';
import { CLOCK_TICK_MS, identityOf, linkTarget, statOf } from './entries.ts';
import type { WatchErrorReporter } from './error-reporter.ts';
import type { Subscriptions } from './subscriptions.ts';
import type { TreeOptions } from './tree-options.ts';

/** What to do with the entries that a scan finds: pass them to `found`, to `changed`, or neither. */
type Mode = 'first' | 'announce' | 'quiet';

/** Where events are immediate, only this many files are looked at before anything happens to them. */
const EAGER_FILES = 1000;

/** Leaves out sockets, FIFOs and devices. */
function isWatchable(kind: Dirent | Stats | undefined): kind is Dirent | Stats {
  return Boolean(kind && (kind.isDirectory() || kind.isFile() || kind.isSymbolicLink()));
}

/** Keeps a picture of the watched directories in step with the disk, and reports the differences. */
export class DirectoryScanner {
  readonly directories = new Map<string, Directory>();
  /** When each link that is not followed last changed. A record would describe its target. */
  private readonly linkTimes = new Map<string, number>();
  private eagerFiles = 0;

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
        // Watching the way up to a directory that is watched shows when one in between is renamed.
        const watched = above.findIndex((path) => this.directories.has(path));
        // Only the directory that holds a link shows when the link is pointed elsewhere.
        const link = above.findLastIndex((path) => statOf(path, false)?.isSymbolicLink());
        const end = watched < 0 ? Math.max(nearest + 1, link + 2) : Math.max(nearest + 1, watched);
        const way = nearest < 0 ? [] : above.slice(nearest, end);
        for (const path of way.reverse()) this.enter(path, mode, true);
      }
      if (!this.directories.has(target) && statOf(target)?.isDirectory()) this.enter(target, mode);
    }
  }

  mayEnter(path: string): boolean {
    const { scope } = this.options;
    return scope.enters(path) && !scope.isOtherProject?.(path);
  }

  enter(path: string, mode: Mode, isAnchor = false): void {
    if (this.directories.has(path) || (!isAnchor && !this.mayEnter(path))) return;
    const stats = statOf(path);
    if (!stats) return;
    const directory = new Directory(path, identityOf(stats));
    const parent = this.directories.get(dirname(path));
    // Watching comes first, so that no file can appear unseen between the two.
    if (parent?.isRecursive && !statOf(path, false)?.isSymbolicLink()) {
      directory.source = parent.source;
      directory.isRecursive = true;
    } else this.subscriptions.watch(directory, stats, this.depthFor(path, parent));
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
      const kind = entry.isSymbolicLink() ? this.stat(directory, child) : entry;
      if (isWatchable(kind)) this.add(directory, entry.name, child, kind.isDirectory(), mode);
    }
    if (mode === 'first') directory.pack();
  }

  private depthFor(path: string, parent?: Directory): 'tree' | 'entries' | 'none' {
    const { scope } = this.options;
    if (parent?.isRecursive || scope.targets().has(path)) return 'tree';
    // FSEvents would queue every event from the project's siblings, and drop ours when they flood it.
    const isAboveTree = (target: string) => isInside(target, path) && statOf(target)?.isDirectory();
    const isAvoided =
      type() === 'Darwin' && scope.namesIn?.(path) && [...scope.targets()].some(isAboveTree);
    return isAvoided ? 'none' : 'entries';
  }

  private add(parent: Directory, name: string, path: string, isDirectory: boolean, mode: Mode) {
    parent.entries.set(name, isDirectory);
    if (!isDirectory && mode !== 'announce') this.remember(parent, path);
    if (mode === 'first') this.options.found?.(path, isDirectory);
    if (mode === 'announce') this.options.changed(path, 'created', isDirectory);
    if (isDirectory) this.enter(path, mode);
  }

  /** Gives a file a record, if its later states are to be compared with this one. */
  remember(parent: Directory, path: string): void {
    const { scope, records } = this.options;
    const isEager = this.eagerFiles < EAGER_FILES && !scope.namesIn?.(parent.path);
    if (isEager) this.eagerFiles++;
    const isNeeded =
      isEager || scope.targets().has(path) || (parent.source !== 'immediate' && scope.wants(path));
    const stats = isNeeded ? this.stat(parent, path) : undefined;
    if (stats?.isFile() && !records.has(path)) records.remember(path, stats);
  }

  /** Takes in the present state of a file that was not wanted until now, and reports nothing. */
  adopt(path: string): void {
    const parent = this.directories.get(dirname(path));
    if (!parent || this.directories.has(path)) return;
    const stats = this.stat(parent, path);
    if (isWatchable(stats)) this.add(parent, basename(path), path, stats.isDirectory(), 'quiet');
    else parent.entries.delete(basename(path));
  }

  /** Stats an entry, or what it links to, and keeps its own watch up to date. A loop is nothing. */
  private stat(parent: Directory, path: string): Stats | undefined {
    const { scope } = this.options;
    const own = statOf(path, false);
    const isWanted = (): boolean => scope.wants(path) || scope.enters(path);
    const isFollowed = own?.isSymbolicLink() && scope.follows(path) && isWanted();
    const target = isFollowed ? linkTarget(path) : undefined;
    const stats = isFollowed ? statOf(path) : own;
    if (target && stats?.isDirectory() && this.isLoop(path, target)) return undefined;
    this.subscriptions.watchEntry(parent, path, stats, target);
    return stats;
  }

  private isLoop(link: string, target: string): boolean {
    const leadsBack = (path: string): boolean =>
      this.directories.has(path) && isInside(realPath(path), target);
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
      this.subscriptions.unwatchEntry(child);
      if (isDirectory) this.leave(child, announces);
      if (announces) this.options.changed(child, 'deleted', isDirectory);
    }
  }

  /** Compares a path with what is known of it. Merged and reordered events therefore do no harm. */
  examine(path: string, hadEvent: boolean): void {
    const { scope } = this.options;
    const parent = path === dirname(path) ? undefined : this.directories.get(dirname(path));
    const entered = this.directories.get(path);
    const matters = (): boolean => scope.wants(path) || scope.notices?.(path) || scope.enters(path);
    if (!entered && !(parent && matters())) return;
    const stats = parent ? this.stat(parent, path) : statOf(path);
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
      if (parent.entries.delete(name)) this.options.changed(path, 'deleted', wasDirectory === true);
      if (isWatchable(stats)) this.add(parent, name, path, isDirectory, 'announce');
    } else if (isDirectory) this.enter(path, 'announce');
    else {
      const event = this.compare(parent, path, stats, hadEvent);
      if (event !== 'same') this.options.changed(path, event, false);
    }
  }

  private compare(parent: Directory, path: string, stats: Stats, hadEvent: boolean) {
    const { records } = this.options;
    const { ctimeMs } = stats;
    if (stats.isSymbolicLink()) {
      const before = this.linkTimes.get(path) ?? parent.readAt;
      this.linkTimes.set(path, ctimeMs);
      return hadEvent || ctimeMs > before ? 'modified' : 'same';
    }
    if (hadEvent && (parent.source === 'immediate' || !records.has(path))) return 'modified';
    if (records.has(path)) return records.compare(path, stats);
    // A time in the future comes from another clock, and proves nothing.
    if (ctimeMs >= parent.readAt - CLOCK_TICK_MS && ctimeMs <= Date.now() + CLOCK_TICK_MS)
      return 'modified';
    if (parent.source === 'polled') records.remember(path, stats);
    return 'same';
  }
}

import { type Dirent, readdirSync, type Stats } from 'node:fs';
import { type } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { CLOCK_TICK_MS, identityOf, tryStat } from '../disk.ts';
import { ancestors, isInside, linkTarget, resolveLinks } from '../paths.ts';
import type { Backend } from './backend.ts';
import { Directory } from './directory.ts';
import type { TreeOptions, WatchScope } from './options.ts';
import { Subscriptions } from './subscriptions.ts';

/** This many files take a few milliseconds to stat, so a tree of this size is known in full. */
const SMALL_TREE = 1000;
/** A sweep pauses this often, so that signals and requests do not wait for a slow disk. */
const SWEEP_SLICE_MS = 15;
/** How often to poll where the user did not say, such as when the system has no watch left. */
const FALLBACK_POLL_MS = 300;
/** On the BSDs, a watch on a directory does not report edits to the files in it. */
const PLATFORMS_WITH_EVENTS = ['linux', 'android', 'darwin', 'win32'];

/** What to do with the entries that a scan finds: pass them to `found`, to `changed`, or neither. */
type ScanMode = 'first' | 'announce' | 'quiet';

/** How often to poll, given the `poll` key. False means that events are used. */
export function pollInterval(poll: number | false): number | false {
  // Containers in which no events arrive set this for nodemon and other tools.
  const isForced = !/^(|0|false)$/i.test(process.env.CHOKIDAR_USEPOLLING ?? '');
  const hasEvents = !isForced && PLATFORMS_WITH_EVENTS.includes(process.platform);
  return poll || (!hasEvents && FALLBACK_POLL_MS);
}

/** Scans the scope's targets, and watches them in the way that suits this system. */
export async function openTree(options: TreeOptions): Promise<DirectoryTree> {
  if (pollInterval(options.poll)) return new DirectoryTree(options, undefined);
  if (process.platform !== 'darwin' && process.platform !== 'win32')
    return new DirectoryTree(options, options.bursts.inotify);
  const { chokidarBackend } = await import('./chokidar-backend.ts');
  return new DirectoryTree(options, chokidarBackend(options.bursts));
}

/** Leaves out sockets, FIFOs and devices. */
function isWatchable(kind: Dirent | Stats | undefined): kind is Dirent | Stats {
  return Boolean(kind && (kind.isDirectory() || kind.isFile() || kind.isSymbolicLink()));
}

/**
 * Keeps a picture of the watched directories in step with the disk, and reports the differences.
 * It looks where a back end's events point, and sweeps the directories that get none.
 */
export class DirectoryTree {
  private readonly scope: WatchScope;
  private readonly directories = new Map<string, Directory>();
  private readonly subscriptions: Subscriptions;
  private readonly unsubscribe: () => void;
  /** When each link that is not followed last changed. A record would describe its target. */
  private readonly linkTimes = new Map<string, number>();
  /** The paths that have had an event in this turn of the event loop. */
  private readonly dirty = new Set<string>();
  /** The directories of the next sweep. Sweeps run one after another. */
  private unswept = new Set<Directory>();
  private lastSweep = Promise.resolve();
  private poller?: NodeJS.Timeout;
  private eagerFiles = 0;
  private isClosed = false;

  constructor(
    private readonly options: TreeOptions,
    backend: Backend | undefined,
  ) {
    this.scope = options.scope;
    this.subscriptions = new Subscriptions(backend, options.log, {
      changed: (path) => {
        if (this.dirty.size === 0) setImmediate(() => this.examineDirty());
        this.dirty.add(path);
      },
      missed: (directory) => void this.sweep(this.coveredBy(directory)),
      poll: (top, fileSystem) => {
        for (const directory of this.coveredBy(top)) directory.source = 'polled';
        if (fileSystem) options.polling?.(top.path, fileSystem);
        this.poller ??= this.schedulePoll(0);
      },
    });
    this.unsubscribe = options.bursts.subscribe(() => void this.sweep(this.all));
    try {
      this.anchor(this.scope.targets(), 'first');
      for (const path of backend?.mounts?.points ?? []) this.adopt(path);
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  private get all(): Directory[] {
    return [...this.directories.values()];
  }

  /**
   * Resolves once every change that was made before the call has been reported. Events are trusted
   * only in a large tree on Linux, and even there not for the targets and for these files.
   */
  async sync(files: Iterable<string> = []): Promise<void> {
    // The first turn may begin after the event loop has read the system's queue.
    await nextTurn();
    await nextTurn();
    this.examineDirty();
    let size = 0;
    const isSmall = this.all.every((directory) => {
      size += this.scope.namesIn?.(directory.path) ? 1 : directory.entries.size;
      return size <= SMALL_TREE;
    });
    if (!isSmall) this.check([...this.scope.targets(), ...files]);
    await this.sweep(this.all.filter(({ source }) => isSmall || source !== 'immediate'));
  }

  /** Compares these files with the disk now. That also finds those that need a watch of their own. */
  check(files: Iterable<string>): void {
    for (const file of files) this.examine(file, false);
  }

  /** Starts to watch these new targets. Their present state is not reported. */
  extend(targets: readonly string[]): void {
    if (this.isClosed) return;
    this.anchor(targets, 'quiet');
    for (const target of targets) this.adopt(target);
  }

  /** Stops watching the directories that only these former targets needed. */
  retract(targets: readonly string[]): void {
    for (const target of targets) {
      this.adopt(target);
      for (const path of ancestors(target)) if (!this.scope.enters(path)) this.leave(path, false);
    }
  }

  /** Applies a change in what the scope enters and wants. */
  rescan(): void {
    for (const directory of this.all) {
      if (!this.mayEnter(directory.path)) this.leave(directory.path, false);
      if (!this.directories.has(directory.path)) continue;
      for (const [name, isDirectory] of directory.entries) {
        const path = join(directory.path, name);
        if (isDirectory) this.enter(path, 'quiet');
        else if (directory.source !== 'immediate') this.remember(directory, path);
      }
      directory.pack();
    }
  }

  close(): Promise<void> {
    const { all } = this;
    this.isClosed = true;
    this.unsubscribe();
    clearTimeout(this.poller);
    this.directories.clear();
    return this.subscriptions.close(all);
  }

  // Entering and leaving directories

  /** Watches each target from a directory above it, to see it appear, vanish and be replaced. */
  private anchor(targets: Iterable<string>, mode: ScanMode): void {
    for (const target of targets) {
      if (!this.directories.has(dirname(target)))
        for (const path of this.wayTo(target)) this.enter(path, mode, true);
      if (!this.directories.has(target) && tryStat(target)?.isDirectory()) this.enter(target, mode);
    }
  }

  /** The directories above a target that need a watch, from the top down. */
  private wayTo(target: string): string[] {
    const above = ancestors(target);
    const nearest = above.findIndex((path) => tryStat(path)?.isDirectory());
    // Watching the way up to a directory that is watched shows when one in between is renamed.
    const watched = above.findIndex((path) => this.directories.has(path));
    // Only the directory that holds a link shows when the link is pointed elsewhere.
    const link = above.findLastIndex((path) => tryStat(path, false)?.isSymbolicLink());
    const end = Math.max(nearest + 1, watched < 0 ? link + 2 : watched);
    return nearest < 0 ? [] : above.slice(nearest, end).reverse();
  }

  private mayEnter(path: string): boolean {
    return this.scope.enters(path) && !this.scope.isOtherProject?.(path);
  }

  private enter(path: string, mode: ScanMode, isAnchor = false): void {
    if (this.directories.has(path) || (!isAnchor && !this.mayEnter(path))) return;
    const stats = tryStat(path);
    if (!stats) return;
    const directory = new Directory(path, identityOf(stats));
    const parent = this.directories.get(dirname(path));
    // The watch comes before the listing, so that no file can appear unseen between the two.
    if (parent?.isRecursive && !tryStat(path, false)?.isSymbolicLink()) {
      directory.source = parent.source;
      directory.isRecursive = true;
    } else this.subscriptions.watch(directory, stats, this.depthFor(path, parent));
    let entries: Dirent[];
    try {
      entries = readdirSync(path, { withFileTypes: true });
    } catch (error) {
      this.subscriptions.release(directory);
      if (!isAnchor) this.subscriptions.readFailed(error, path);
      return;
    }
    this.directories.set(path, directory);
    parent?.entries.set(basename(path), true);
    const prefix = join(path, '/');
    for (const entry of entries) {
      const child = prefix + entry.name;
      const kind = entry.isSymbolicLink() ? this.statEntry(directory, child) : entry;
      if (isWatchable(kind)) this.add(directory, entry.name, child, kind.isDirectory(), mode);
    }
    if (mode === 'first') directory.pack();
  }

  private depthFor(path: string, parent?: Directory): 'tree' | 'entries' | 'none' {
    const targets = this.scope.targets();
    if (parent?.isRecursive || targets.has(path)) return 'tree';
    if (type() !== 'Darwin' || !this.scope.namesIn?.(path)) return 'entries';
    // FSEvents would queue every event from the project's siblings, and drop ours when they flood it.
    const isTreeBelow = (each: string) => isInside(each, path) && tryStat(each)?.isDirectory();
    return [...targets].some(isTreeBelow) ? 'none' : 'entries';
  }

  private add(parent: Directory, name: string, path: string, isDirectory: boolean, mode: ScanMode) {
    parent.entries.set(name, isDirectory);
    if (!isDirectory && mode !== 'announce') this.remember(parent, path);
    if (mode === 'first') this.options.found?.(path, isDirectory);
    if (mode === 'announce') this.options.changed(path, 'created', isDirectory);
    if (isDirectory) this.enter(path, mode);
  }

  /** Gives a record to the first files, to targets, and to files that events may not cover. */
  private remember(parent: Directory, path: string): void {
    const { scope, records } = this.options;
    const isEager = this.eagerFiles < SMALL_TREE && !scope.namesIn?.(parent.path);
    if (isEager) this.eagerFiles++;
    const isNeeded =
      isEager || scope.targets().has(path) || (parent.source !== 'immediate' && scope.wants(path));
    const stats = isNeeded ? this.statEntry(parent, path) : undefined;
    if (stats?.isFile() && !records.get(path)) records.remember(path, stats);
  }

  /** Takes in the present state of a path that was not wanted until now, and reports nothing. */
  private adopt(path: string): void {
    const parent = this.directories.get(dirname(path));
    if (!parent || this.directories.has(path)) return;
    const stats = this.statEntry(parent, path);
    if (isWatchable(stats)) this.add(parent, basename(path), path, stats.isDirectory(), 'quiet');
    else parent.entries.delete(basename(path));
  }

  private leave(path: string, announces: boolean): void {
    const directory = this.directories.get(path);
    if (!directory) return;
    this.subscriptions.release(directory);
    this.directories.delete(path);
    for (const [name, isDirectory] of directory.entries) {
      const child = join(path, name);
      this.subscriptions.unwatchEntry(child);
      if (isDirectory) this.leave(child, announces);
      if (announces) this.options.changed(child, 'deleted', isDirectory);
    }
  }

  // Comparing a path with the disk

  /** Reports the events that have arrived now, and not at the end of this turn of the event loop. */
  examineDirty(): void {
    const paths = [...this.dirty];
    this.dirty.clear();
    for (const path of paths) this.examine(path, true);
  }

  /** Compares a path with what is known of it. Merged and reordered events therefore do no harm. */
  private examine(path: string, hadEvent: boolean): void {
    const { scope, changed } = this.options;
    const parent = path === dirname(path) ? undefined : this.directories.get(dirname(path));
    const entered = this.directories.get(path);
    const matters = (): boolean => scope.wants(path) || scope.notices?.(path) || scope.enters(path);
    if (!entered && !(parent && matters())) return;
    const stats = parent ? this.statEntry(parent, path) : tryStat(path);
    if (entered && !entered.isStill(stats)) {
      this.leave(path, true);
      if (!parent) this.anchor(scope.targets(), 'announce');
    }
    if (!parent) return;
    const name = basename(path);
    const wasDirectory = parent.entries.get(name);
    if (!isWatchable(stats) || wasDirectory !== stats.isDirectory()) {
      if (parent.entries.delete(name)) changed(path, 'deleted', wasDirectory === true);
      if (isWatchable(stats)) this.add(parent, name, path, stats.isDirectory(), 'announce');
    } else if (wasDirectory) this.enter(path, 'announce');
    else {
      const event = this.compareFile(parent, path, stats, hadEvent);
      if (event !== 'same') changed(path, event, false);
    }
  }

  /**
   * Stats an entry, or what it links to, and brings the entry's own watch up to date. A link that
   * leads back into the tree is treated as missing.
   */
  private statEntry(parent: Directory, path: string): Stats | undefined {
    const { scope } = this;
    const own = tryStat(path, false);
    const isFollowed =
      own?.isSymbolicLink() && scope.follows(path) && (scope.wants(path) || scope.enters(path));
    const target = isFollowed ? linkTarget(path) : undefined;
    const stats = isFollowed ? tryStat(path) : own;
    if (target && stats?.isDirectory() && this.isLoop(path, target)) return undefined;
    this.subscriptions.watchEntry(parent, path, stats, target);
    return stats;
  }

  private isLoop(link: string, target: string): boolean {
    const leadsBack = (path: string): boolean =>
      this.directories.has(path) && isInside(resolveLinks(path), target);
    const targets = this.scope.targets();
    return ancestors(link).some(leadsBack) && ![...targets].some((path) => isInside(path, link));
  }

  private compareFile(parent: Directory, path: string, stats: Stats, hadEvent: boolean) {
    const { records } = this.options;
    const { ctimeMs } = stats;
    if (stats.isSymbolicLink()) {
      const before = this.linkTimes.get(path) ?? parent.readAt;
      this.linkTimes.set(path, ctimeMs);
      return hadEvent || ctimeMs > before ? 'modified' : 'same';
    }
    if (hadEvent && (parent.source === 'immediate' || !records.get(path))) return 'modified';
    if (records.get(path)) return records.compare(path, stats);
    // A time in the future comes from another clock, and proves nothing.
    if (ctimeMs >= parent.readAt - CLOCK_TICK_MS && ctimeMs <= Date.now() + CLOCK_TICK_MS)
      return 'modified';
    if (parent.source === 'polled') records.remember(path, stats);
    return 'same';
  }

  // Sweeping directories, where events are missing or may have been lost

  /** The directories that depend on this one's watch. */
  private coveredBy(top: Directory): Directory[] {
    if (!top.isRecursive) return [top];
    return [top, ...this.all.filter(({ path }) => isInside(path, top.path))];
  }

  /** The pause grows with the time that the last poll took, so that a slow disk is mostly left alone. */
  private schedulePoll(lastPollMs: number): NodeJS.Timeout | undefined {
    const poll = async (): Promise<void> => {
      const startedAt = performance.now();
      await this.sweep(this.all.filter(({ source }) => source === 'polled'));
      this.poller = this.schedulePoll(performance.now() - startedAt);
    };
    const pause = this.options.poll || Math.max(FALLBACK_POLL_MS, 2 * lastPollMs);
    return this.isClosed ? undefined : setTimeout(poll, pause);
  }

  /** Resolves when each directory has been compared with the disk, at a time after this call. */
  private sweep(directories: readonly Directory[]): Promise<void> {
    if (this.unswept.size === 0 && directories.length > 0)
      this.lastSweep = this.lastSweep.then(() => this.runSweep());
    for (const directory of directories) this.unswept.add(directory);
    return this.lastSweep;
  }

  private async runSweep(): Promise<void> {
    await nextTurn();
    const { unswept } = this;
    this.unswept = new Set();
    let pauseAt = performance.now() + SWEEP_SLICE_MS;
    for (const directory of unswept) {
      if (this.directories.get(directory.path) !== directory) continue;
      this.examine(directory.path, false);
      const prefix = join(directory.path, '/');
      for (const name of this.scope.namesIn?.(directory.path) ?? directory.namesToCompare()) {
        this.examine(prefix + name, false);
        if (performance.now() < pauseAt) continue;
        await nextTurn();
        pauseAt = performance.now() + SWEEP_SLICE_MS;
      }
    }
  }
}

import { type Dirent, type FSWatcher, readdirSync, realpathSync, watch } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Backend, BackendOptions } from './backend.ts';
import { identityOf, linkTarget, statOf } from './entries.ts';
import { FALLBACK_POLL_MS, isWatchLimit, WatchErrorReporter } from './error-reporter.ts';
import { ancestors, isInside } from './paths.ts';

// File times come from a coarser clock than Date.now().
const CLOCK_SLACK_MS = 20;

interface Folder {
  readonly path: string;
  readonly identity: string;
  /** Whether each entry is a folder. */
  readonly entries: Map<string, boolean>;
  /** Absent if the OS refused a watch, so that the folder is polled. */
  readonly watcher?: FSWatcher;
}

type Mode = 'first' | 'quiet' | 'announce';

/**
 * One inotify watch per folder. An event only says where to look: what happened is read from the
 * disk, so merged and reordered events do no harm. Node shares a watch between its listeners.
 */
export class FolderBackend implements Backend {
  private readonly folders = new Map<string, Folder>();
  /** Watches on the targets of links, whose changes the link's own folder never hears of. */
  private readonly links = new Map<string, FSWatcher>();
  private readonly dirty = new Set<string>();
  private readonly troubles: WatchErrorReporter;
  private readonly unsubscribe: () => void;
  private poller?: NodeJS.Timeout;
  private closed = false;

  constructor(private readonly options: BackendOptions) {
    this.troubles = new WatchErrorReporter(options.log);
    this.unsubscribe = options.bursts.subscribe((since) =>
      this.sweep([...this.folders.values()], since),
    );
    try {
      this.anchor('first');
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  /** Watches each target from a folder above it, to see it appear, vanish and be replaced. */
  private anchor(mode: Mode): void {
    for (const target of this.options.scope.targets()) {
      if (this.folders.has(dirname(target))) {
        if (!this.folders.has(target) && statOf(target)?.isDirectory()) this.enter(target, mode);
        continue;
      }
      const nearest = ancestors(target).find((folder) => statOf(folder)?.isDirectory());
      if (nearest) this.enter(nearest, mode, true);
      if (!this.folders.has(target) && statOf(target)?.isDirectory()) this.enter(target, mode);
    }
  }

  private listen(path: string, listener: (name: string) => void): FSWatcher | undefined {
    try {
      return watch(path, (_, name) => {
        this.options.bursts.count();
        if (name) listener(name);
      }).on('error', () => this.mark(path));
    } catch (error) {
      if (!isWatchLimit(error)) throw error;
      this.troubles.report(error, path);
      this.startPolling();
      return undefined;
    }
  }

  private enter(path: string, mode: Mode, isAnchor = false): void {
    if (this.folders.has(path) || (!isAnchor && !this.options.scope.enters(path))) return;
    const stats = statOf(path);
    if (!stats) return;
    let watcher: FSWatcher | undefined;
    let found: Dirent[];
    try {
      // Watching comes first, so that no file can appear unseen between the two.
      watcher = this.listen(path, (name) => {
        this.mark(join(path, name));
        // This is also how a folder's own removal is reported.
        if (name === basename(path)) this.mark(path);
      });
      found = readdirSync(path, { withFileTypes: true });
    } catch (error) {
      watcher?.close();
      if (!isAnchor) this.troubles.report(error, path);
      return;
    }
    const folder: Folder = { path, identity: identityOf(stats), entries: new Map(), watcher };
    this.folders.set(path, folder);
    const prefix = join(path, '/');
    for (const entry of found) {
      const child = prefix + entry.name;
      const kind = entry.isSymbolicLink() ? this.followLink(child) : entry;
      if (kind?.isDirectory() || kind?.isFile() || kind?.isSymbolicLink()) {
        this.add(folder, entry.name, child, kind.isDirectory(), mode);
      }
    }
  }

  private add(folder: Folder, name: string, path: string, isFolder: boolean, mode: Mode): void {
    folder.entries.set(name, isFolder);
    if (mode === 'first') this.options.found(path, isFolder);
    if (mode === 'announce') this.options.changed(path, 'created', isFolder);
    if (isFolder) this.enter(path, mode);
  }

  /** Stats what a link stands for, and watches its target. A loop stands for nothing. */
  private followLink(link: string): ReturnType<typeof statOf> {
    const { scope } = this.options;
    if (!scope.follows(link) || !(scope.wants(link) || scope.enters(link)))
      return statOf(link, false);
    const target = linkTarget(link);
    if (!target) return undefined;
    try {
      const way = ancestors(link).filter((folder) => this.folders.has(folder));
      const isLoop = way.some((folder) => isInside(realpathSync.native(folder), target));
      if (isLoop && !scope.targets().some((wanted) => isInside(wanted, link))) return undefined;
      const watcher = this.listen(
        dirname(target),
        (name) => name === basename(target) && this.mark(link),
      );
      if (watcher) this.links.set(link, watcher);
    } catch {
      // The target's folder is missing or closed to us, which leaves the link itself to watch.
    }
    return statOf(link);
  }

  private unlink(path: string): void {
    this.links.get(path)?.close();
    this.links.delete(path);
  }

  private leave(path: string, announce: boolean): void {
    const folder = this.folders.get(path);
    if (!folder) return;
    folder.watcher?.close();
    this.folders.delete(path);
    for (const [name, isFolder] of folder.entries) {
      const child = join(path, name);
      this.unlink(child);
      if (isFolder) this.leave(child, announce);
      if (announce) this.options.changed(child, 'deleted', isFolder);
    }
  }

  private mark(path: string): void {
    if (this.dirty.size === 0) setImmediate(() => this.drain());
    this.dirty.add(path);
  }

  private drain(): void {
    const paths = [...this.dirty];
    this.dirty.clear();
    if (!this.closed) for (const path of paths) this.examine(path);
  }

  private examine(path: string): void {
    const { scope, changed } = this.options;
    const parent = this.folders.get(dirname(path));
    const entered = this.folders.get(path);
    if (!entered && !(parent && (scope.wants(path) || scope.enters(path)))) return;
    this.unlink(path);
    let stats = statOf(path, !parent);
    if (stats?.isSymbolicLink()) stats = this.followLink(path);
    const isFolder = stats?.isDirectory() ?? false;
    const exists = isFolder || stats?.isFile() || stats?.isSymbolicLink();
    if (entered && !(stats && identityOf(stats) === entered.identity)) {
      this.leave(path, true);
      if (!parent) this.anchor('announce');
    }
    if (!parent) return;
    const name = basename(path);
    const wasFolder = parent.entries.get(name);
    if (exists && wasFolder === isFolder) {
      if (isFolder) this.enter(path, 'announce');
      else changed(path, 'modified', false);
      return;
    }
    if (parent.entries.delete(name)) changed(path, 'deleted', wasFolder === true);
    if (exists) this.add(parent, name, path, isFolder, 'announce');
  }

  /** Finds changes by looking, where events are missing. */
  private sweep(folders: readonly Folder[], since: number): void {
    const { scope } = this.options;
    for (const { path, entries } of folders) {
      let names: Set<string>;
      try {
        names = new Set(readdirSync(path));
      } catch {
        this.mark(path);
        continue;
      }
      for (const name of new Set([...names, ...entries.keys()])) {
        const child = join(path, name);
        const isStale =
          names.has(name) !== entries.has(name) ||
          entries.get(name) ||
          ((statOf(child)?.ctimeMs ?? Infinity) >= since - CLOCK_SLACK_MS && scope.wants(child));
        if (isStale) this.mark(child);
      }
    }
  }

  private startPolling(): void {
    let since = Date.now();
    this.poller ??= setInterval(() => {
      const now = Date.now();
      const isPolled = ({ watcher }: Folder): boolean => !watcher;
      this.sweep([...this.folders.values()].filter(isPolled), since);
      since = now;
    }, FALLBACK_POLL_MS);
  }

  async extend(): Promise<void> {
    if (!this.closed) this.anchor('quiet');
  }

  async rescan(): Promise<void> {
    for (const { path, entries } of [...this.folders.values()]) {
      for (const [name, isFolder] of this.folders.has(path) ? entries : []) {
        if (!isFolder) continue;
        const child = join(path, name);
        if (this.options.scope.enters(child)) this.enter(child, 'quiet');
        else this.leave(child, false);
      }
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    this.unsubscribe();
    clearInterval(this.poller);
    for (const { watcher } of this.folders.values()) watcher?.close();
    for (const watcher of this.links.values()) watcher.close();
    this.folders.clear();
    this.links.clear();
  }
}

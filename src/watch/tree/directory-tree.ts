import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { attempt } from '../../support/attempt.ts';
import { ancestors, foldName, isInside } from '../paths.ts';
import type { Backend } from './backend.ts';
import type { Directory } from './directory.ts';
import { DirectoryScanner } from './directory-scanner.ts';
import { statOf } from './entries.ts';
import { WatchErrorReporter } from './error-reporter.ts';
import { Subscriptions } from './subscriptions.ts';
import type { TreeOptions } from './tree-options.ts';

/** A tree of up to this many entries takes a few milliseconds to read, so `sync` reads all of it. */
const SMALL_TREE = 1000;
/** A sweep pauses this often, so that signals and requests do not wait for a slow disk. */
const SLICE_MS = 15;
/** How often to poll where the user did not say, such as when the system has no watch left. */
const FALLBACK_POLL_MS = 300;
/** On the BSDs, a watch on a directory does not report edits to the files in it. */
const PLATFORMS_WITH_EVENTS = ['linux', 'android', 'darwin', 'win32'];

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

/** Reports the changes in a scope: from a back end's events, and by polling where there are none. */
export class DirectoryTree {
  private readonly scanner: DirectoryScanner;
  private readonly subscriptions: Subscriptions;
  private readonly dirty = new Set<string>();
  private readonly unsubscribe: () => void;
  /** The directories of the next sweep. Sweeps run one after another. */
  private queued = new Set<Directory>();
  private lastSweep: Promise<void> = Promise.resolve();
  private poller?: NodeJS.Timeout;
  private isClosed = false;

  constructor(
    private readonly options: TreeOptions,
    backend: Backend | undefined,
  ) {
    const errors = new WatchErrorReporter(options.log);
    this.subscriptions = new Subscriptions(backend, errors, {
      changed: (path) => this.mark(path),
      missed: (directory) => void this.sweep(this.coveredBy(directory)),
      poll: (directory, fileSystem) => this.startPolling(directory, fileSystem),
    });
    this.scanner = new DirectoryScanner(options, this.subscriptions, errors);
    this.unsubscribe = options.bursts.subscribe(() => void this.sweep(this.directories));
    try {
      this.scanner.anchor(options.scope.targets(), 'first');
      for (const path of backend?.mounts?.points ?? []) this.scanner.adopt(path);
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  private get directories(): Directory[] {
    return [...this.scanner.directories.values()];
  }

  private coveredBy(top: Directory): Directory[] {
    if (!top.isRecursive) return [top];
    return [top, ...this.directories.filter(({ path }) => isInside(path, top.path))];
  }

  private mark(path: string): void {
    if (this.dirty.size === 0) setImmediate(() => this.examineDirty());
    this.dirty.add(path);
  }

  private examineDirty(): void {
    const paths = [...this.dirty];
    this.dirty.clear();
    for (const path of paths) this.scanner.examine(path, true);
  }

  private startPolling(top: Directory, fileSystem?: string): void {
    for (const directory of this.coveredBy(top)) directory.source = 'polled';
    if (fileSystem) this.options.polling?.(top.path, fileSystem);
    this.poller ??= this.pollAfter(0);
  }

  /** The pause grows with the time that the last poll took, so that a slow disk is mostly left alone. */
  private pollAfter(lastPollMs: number): NodeJS.Timeout | undefined {
    const poll = async (): Promise<void> => {
      const startedAt = performance.now();
      await this.sweep(this.directories.filter(({ source }) => source === 'polled'));
      this.poller = this.pollAfter(performance.now() - startedAt);
    };
    const pause = this.options.poll || Math.max(FALLBACK_POLL_MS, 2 * lastPollMs);
    return this.isClosed ? undefined : setTimeout(poll, pause);
  }

  /** Resolves when each directory has been compared with the disk, at a time after this call. */
  private sweep(directories: Iterable<Directory>): Promise<void> {
    const wasEmpty = this.queued.size === 0;
    for (const directory of directories) this.queued.add(directory);
    if (wasEmpty && this.queued.size > 0)
      this.lastSweep = this.lastSweep.then(() => this.sweepQueued());
    return this.lastSweep;
  }

  private async sweepQueued(): Promise<void> {
    await nextTurn();
    const { queued, scanner } = this;
    this.queued = new Set();
    let pauseAt = performance.now() + SLICE_MS;
    for (const directory of queued) {
      if (scanner.directories.get(directory.path) !== directory) continue;
      scanner.examine(directory.path, false);
      const prefix = join(directory.path, '/');
      for (const name of this.options.scope.namesIn?.(directory.path) ?? namesOf(directory)) {
        scanner.examine(prefix + name, false);
        if (performance.now() < pauseAt) continue;
        await nextTurn();
        pauseAt = performance.now() + SLICE_MS;
      }
    }
  }

  private isSmall(): boolean {
    let size = 0;
    return this.directories.every((directory) => {
      size += this.options.scope.namesIn?.(directory.path) ? 1 : directory.entries.size;
      return size <= SMALL_TREE;
    });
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
    const isSmall = this.isSmall();
    if (!isSmall) this.check([...this.options.scope.targets(), ...files]);
    await this.sweep(this.directories.filter(({ source }) => isSmall || source !== 'immediate'));
  }

  /** Compares these files with the disk now. That also finds those that need a watch of their own. */
  check(files: Iterable<string>): void {
    for (const file of files) this.scanner.examine(file, false);
  }

  /** Starts to watch these new targets. Their present state is not reported. */
  extend(targets: readonly string[]): void {
    if (this.isClosed) return;
    this.scanner.anchor(targets, 'quiet');
    for (const target of targets) this.scanner.adopt(target);
  }

  /** Stops watching the directories that only these former targets needed. */
  retract(targets: readonly string[]): void {
    for (const target of targets) {
      this.scanner.adopt(target);
      for (const path of ancestors(target))
        if (!this.options.scope.enters(path)) this.scanner.leave(path, false);
    }
  }

  /** Applies a change in what the scope enters and wants. */
  rescan(): void {
    const { scanner } = this;
    for (const directory of this.directories) {
      if (!scanner.mayEnter(directory.path)) scanner.leave(directory.path, false);
      if (!scanner.directories.has(directory.path)) continue;
      for (const [name, isDirectory] of directory.entries) {
        const path = join(directory.path, name);
        if (isDirectory) scanner.enter(path, 'quiet');
        else if (directory.source !== 'immediate') scanner.remember(directory, path);
      }
      directory.pack();
    }
  }

  async close(): Promise<void> {
    const { directories } = this;
    this.isClosed = true;
    this.unsubscribe();
    clearTimeout(this.poller);
    this.scanner.directories.clear();
    await this.subscriptions.close(directories);
  }
}

/** The names that a directory has lost, and then those that it has on disk. */
function namesOf({ path, entries }: Directory): string[] {
  const names = new Set(attempt(() => readdirSync(path)));
  const lost = [...entries.keys()].filter((name) => !names.has(name));
  // Where names ignore case, a file that was renamed to another case still answers to the old.
  for (const name of lost) {
    if (entries.get(name) || !statOf(join(path, name))) continue;
    if ([...names].some((other) => foldName(other) === foldName(name))) entries.delete(name);
  }
  return [...lost.filter((name) => entries.has(name)), ...names];
}

import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ancestors, isInside } from '../paths.ts';
import type { Backend } from './backend.ts';
import type { Directory } from './directory.ts';
import { DirectoryScanner } from './directory-scanner.ts';
import { WatchErrorReporter } from './error-reporter.ts';
import { FALLBACK_POLL_MS } from './polling.ts';
import { Subscriptions } from './subscriptions.ts';
import { Sweeper } from './sweeper.ts';
import type { TreeOptions } from './tree-options.ts';

/** Reports the changes in a scope: from a back end's events, and by polling where there are none. */
export class DirectoryTree {
  private readonly scanner: DirectoryScanner;
  private readonly subscriptions: Subscriptions;
  private readonly sweeper: Sweeper;
  private readonly dirty = new Set<string>();
  private readonly unsubscribe: () => void;
  private poller?: NodeJS.Timeout;
  private isClosed = false;

  constructor(
    private readonly options: TreeOptions,
    backend: Backend | undefined,
  ) {
    const errors = new WatchErrorReporter(options.log);
    this.subscriptions = new Subscriptions(backend, errors, {
      changed: (path) => this.mark(path),
      missed: (directory) => void this.sweeper.sweep(this.coveredBy(directory)),
      failed: (directory) => this.startPolling(directory),
    });
    this.scanner = new DirectoryScanner(options, this.subscriptions, errors);
    this.sweeper = new Sweeper(
      options.scope,
      (directory) => this.scanner.directories.get(directory.path) === directory,
      (path) => this.scanner.examine(path, false),
    );
    this.unsubscribe = options.bursts.subscribe(
      (since) => void this.sweeper.sweep(this.directories, since),
    );
    try {
      this.scanner.anchor(options.scope.targets(), 'first');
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

  private startPolling(failed: Directory): void {
    for (const directory of this.coveredBy(failed)) directory.source = 'polled';
    if (this.poller || this.isClosed) return;
    // The next poll is timed from the end of the last, so that a slow disk is not read without pause.
    this.poller = setTimeout(async () => {
      await this.sweeper.sweep(this.directories.filter(({ source }) => source === 'polled'));
      if (!this.isClosed) this.poller?.refresh();
    }, this.options.poll || FALLBACK_POLL_MS);
  }

  /** Resolves once every change that was made before the call has been reported. */
  async sync(): Promise<void> {
    // The event loop reads the system's queue between the first two turns, and handles it in the third.
    for (let turn = 0; turn < 3; turn++) await nextTurn();
    await this.sweeper.sweep(this.directories.filter(({ source }) => source !== 'immediate'));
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
    const { scope } = this.options;
    for (const directory of this.directories) {
      if (!scope.enters(directory.path)) scanner.leave(directory.path, false);
      if (!scanner.directories.has(directory.path)) continue;
      for (const [name, isDirectory] of directory.entries) {
        const path = join(directory.path, name);
        if (isDirectory) scanner.enter(path, 'quiet');
        else if (!directory.hasSignature(name) || !scope.wants(path))
          scanner.takeSignature(directory, name, path);
      }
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

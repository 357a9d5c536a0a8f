import type { Stats } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Backend, Subscription } from './backend.ts';
import type { Directory } from './directory.ts';
import { identityOf } from './entries.ts';
import type { WatchErrorReporter } from './error-reporter.ts';

export interface SubscriptionListener {
  changed(path: string): void;
  /** Events for this directory, and with a recursive watch for those below it, may be lost. */
  missed(directory: Directory): void;
  /** The directory gets no events, or not all of them. `fileSystem` is set if its type is why. */
  poll(directory: Directory, fileSystem?: string): void;
}

/** The back end's watches for one tree. */
export class Subscriptions {
  /** Watches for entries that can change without an event in their own directory. */
  private readonly extras = new Map<string, { key: string; subscription?: Subscription }>();
  private readonly closing = new Set<Promise<void>>();

  constructor(
    private readonly backend: Backend | undefined,
    private readonly errors: WatchErrorReporter,
    private readonly listener: SubscriptionListener,
  ) {}

  /** @param depth Whether to watch all that lies below the directory, its own entries, or nothing. */
  watch(directory: Directory, stats: Stats, depth: 'tree' | 'entries' | 'none'): void {
    const { backend, listener } = this;
    if (!backend || depth === 'none') {
      listener.poll(directory);
      return;
    }
    const fail = (error: unknown): void => {
      this.errors.watchFailed(error, directory.path);
      this.release(directory.subscription);
      directory.subscription = undefined;
      listener.poll(directory);
    };
    directory.source = backend.isImmediate ? 'immediate' : 'delayed';
    directory.isRecursive = depth === 'tree' && backend.canRecurse;
    try {
      directory.subscription = backend.watch(directory.path, directory.isRecursive, {
        changed: listener.changed,
        missed: () => listener.missed(directory),
        failed: fail,
      });
    } catch (error) {
      fail(error);
    }
    // The watch stays, because edits from this machine still send events.
    const fileSystem = backend.mounts?.silentFileSystem(directory.path, stats);
    if (fileSystem) listener.poll(directory, fileSystem);
  }

  /** Watches a file by itself if it is a mount point or has other hard links, also behind a link. */
  watchEntry(parent: Directory, path: string, stats: Stats | undefined, target?: string): void {
    const { backend, listener } = this;
    const fileSystem = stats?.isFile() && backend?.mounts?.silentFileSystem(path, stats);
    if (fileSystem) listener.poll(parent, fileSystem);
    if (stats && backend?.mounts?.needsOwnWatch(target ?? path, stats))
      this.watchExtra(path, identityOf(stats), path, () => true);
    else if (target)
      this.watchExtra(path, target, dirname(target), (each) => basename(each) === basename(target));
    else this.unwatchEntry(path);
  }

  /** @param key The watch is replaced when this changes. */
  private watchExtra(
    path: string,
    key: string,
    watched: string,
    concerns: (changed: string) => boolean,
  ): void {
    if (this.extras.get(path)?.key === key) return;
    this.unwatchEntry(path);
    const examine = (): void => this.listener.changed(path);
    try {
      const subscription = this.backend?.watch(watched, false, {
        changed: (changed) => concerns(changed) && examine(),
        missed: examine,
        failed: () => this.unwatchEntry(path),
      });
      this.extras.set(path, { key, subscription });
    } catch (error) {
      this.errors.watchFailed(error, watched);
    }
  }

  unwatchEntry(path: string): void {
    this.release(this.extras.get(path)?.subscription);
    this.extras.delete(path);
  }

  release(subscription: Subscription | undefined): void {
    const closed = subscription?.close();
    if (!closed) return;
    this.closing.add(closed);
    void closed.then(() => this.closing.delete(closed));
  }

  async close(directories: Iterable<Directory>): Promise<void> {
    for (const { subscription } of [...directories, ...this.extras.values()])
      this.release(subscription);
    this.extras.clear();
    await Promise.all(this.closing);
  }
}

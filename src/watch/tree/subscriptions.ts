import { basename, dirname } from 'node:path';
import type { Backend, BackendListener, Subscription } from './backend.ts';
import type { Directory } from './directory.ts';
import type { WatchErrorReporter } from './error-reporter.ts';

export interface SubscriptionListener {
  changed(path: string): void;
  /** Events for this directory, and with a recursive watch for those below it, may be lost. */
  missed(directory: Directory): void;
  /** The directory gets no events, and needs polling. */
  failed(directory: Directory): void;
}

/** The back end's watches for one tree: on its directories, and on the targets of its links. */
export class Subscriptions {
  /** A link's own directory never hears of changes to the link's target. */
  private readonly links = new Map<string, { target: string; subscription: Subscription }>();
  private readonly closing = new Set<Promise<void>>();

  constructor(
    private readonly backend: Backend | undefined,
    private readonly errors: WatchErrorReporter,
    private readonly listener: SubscriptionListener,
  ) {}

  /** @param isTop Whether all that lies below the directory is to be watched too. */
  watch(directory: Directory, isTop: boolean): void {
    const { backend, listener } = this;
    const fail = (error: unknown): void => {
      this.errors.watchFailed(error, directory.path);
      this.release(directory.subscription);
      directory.subscription = undefined;
      listener.failed(directory);
    };
    if (!backend) {
      listener.failed(directory);
      return;
    }
    directory.source = backend.isImmediate ? 'immediate' : 'delayed';
    directory.isRecursive = isTop && backend.canRecurse;
    try {
      directory.subscription = backend.watch(directory.path, directory.isRecursive, {
        changed: listener.changed,
        missed: () => listener.missed(directory),
        failed: fail,
      });
    } catch (error) {
      fail(error);
    }
  }

  watchLink(link: string, target: string): void {
    if (this.links.get(link)?.target === target) return;
    this.unwatchLink(link);
    const examine = (): void => this.listener.changed(link);
    const listener: BackendListener = {
      changed: (path) => basename(path) === basename(target) && examine(),
      missed: examine,
      failed: () => this.unwatchLink(link),
    };
    try {
      const subscription = this.backend?.watch(dirname(target), false, listener);
      if (subscription) this.links.set(link, { target, subscription });
    } catch {
      // The target's directory is missing or closed to us, which leaves the link itself to watch.
    }
  }

  unwatchLink(link: string): void {
    this.release(this.links.get(link)?.subscription);
    this.links.delete(link);
  }

  release(subscription: Subscription | undefined): void {
    const closed = subscription?.close();
    if (!closed) return;
    this.closing.add(closed);
    void closed.then(() => this.closing.delete(closed));
  }

  async close(directories: Iterable<Directory>): Promise<void> {
    for (const { subscription } of [...directories, ...this.links.values()])
      this.release(subscription);
    this.links.clear();
    await Promise.all(this.closing);
  }
}

import type { Stats } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf, messageOf } from '../../support/errors.ts';
import type { Log } from '../../support/log.ts';
import { identityOf } from '../disk.ts';
import type { Backend, Subscription } from './backend.ts';
import type { Directory } from './directory.ts';

/** The setting to raise, for each error that means that the system is out of watches. */
const WATCH_LIMITS: Readonly<Record<string, string>> = {
  ENOSPC: 'fs.inotify.max_user_watches',
  EMFILE: `${process.platform === 'linux' ? 'fs.inotify.max_user_instances or ' : ''}\`ulimit -n\``,
};
/** The path went away or leads nowhere, which needs no warning. */
const HARMLESS_ERRORS = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'];

interface SubscriptionListener {
  changed(path: string): void;
  /** Events for this directory, and with a recursive watch for those below it, may be lost. */
  missed(directory: Directory): void;
  /** The directory gets no events, or not all of them. `fileSystem` is set if its type is why. */
  poll(directory: Directory, fileSystem?: string): void;
}

/** The back end's watches for one tree, and the warnings about what cannot be watched. */
export class Subscriptions {
  /** Watches for entries that can change without an event in their own directory. */
  private readonly extras = new Map<string, { key: string; subscription?: Subscription }>();
  private readonly warnings = new Set<string>();
  private closed = Promise.resolve();

  constructor(
    private readonly backend: Backend | undefined,
    private readonly log: Log,
    private readonly listener: SubscriptionListener,
  ) {}

  /** @param depth Whether to watch all that lies below the directory, its own entries, or nothing. */
  watch(directory: Directory, stats: Stats, depth: 'tree' | 'entries' | 'none'): void {
    const { backend, listener } = this;
    if (!backend || depth === 'none') return void listener.poll(directory);
    const failed = (error: unknown): void => {
      this.watchFailed(error, directory.path);
      this.release(directory);
      listener.poll(directory);
    };
    const events = { changed: listener.changed, missed: () => listener.missed(directory), failed };
    directory.source = backend.isImmediate ? 'immediate' : 'delayed';
    directory.isRecursive = depth === 'tree' && backend.canRecurse;
    try {
      directory.subscription = backend.watch(directory.path, directory.isRecursive, events);
    } catch (error) {
      failed(error);
    }
    // The watch stays, because edits from this machine still send events.
    const fileSystem = backend.mounts?.silentFileSystem(directory.path, stats);
    if (fileSystem) listener.poll(directory, fileSystem);
  }

  /**
   * Watches a file by itself if it is a mount point or has other hard links. For any other link,
   * watches the directory of its `target`.
   */
  watchEntry(parent: Directory, path: string, stats: Stats | undefined, target?: string): void {
    const mounts = this.backend?.mounts;
    const fileSystem = stats?.isFile() && mounts?.silentFileSystem(path, stats);
    if (fileSystem) this.listener.poll(parent, fileSystem);
    if (stats && mounts?.needsOwnWatch(target ?? path, stats))
      this.watchExtra(path, identityOf(stats), path);
    else if (target) this.watchExtra(path, target, dirname(target), basename(target));
    else this.unwatchEntry(path);
  }

  /**
   * @param key The watch is replaced when this changes.
   * @param name The one entry of `watched` whose events matter, if that is a directory.
   */
  private watchExtra(path: string, key: string, watched: string, name?: string): void {
    if (this.extras.get(path)?.key === key) return;
    this.unwatchEntry(path);
    const report = (): void => this.listener.changed(path);
    try {
      const subscription = this.backend?.watch(watched, false, {
        changed: (changed) => (name === undefined || basename(changed) === name) && report(),
        missed: report,
        failed: () => this.unwatchEntry(path),
      });
      this.extras.set(path, { key, subscription });
    } catch (error) {
      this.watchFailed(error, watched);
    }
  }

  unwatchEntry(path: string): void {
    this.release(this.extras.get(path));
    this.extras.delete(path);
  }

  release(owner: { subscription?: Subscription } | undefined): void {
    const closing = owner?.subscription?.close();
    if (owner) owner.subscription = undefined;
    if (closing) this.closed = this.closed.then(() => closing);
  }

  close(directories: readonly Directory[]): Promise<void> {
    for (const owner of [...directories, ...this.extras.values()]) this.release(owner);
    this.extras.clear();
    return this.closed;
  }

  /** Polling takes the watch's place, so only a limit that the user can raise needs a warning. */
  private watchFailed(error: unknown, path: string): void {
    const code = codeOf(error) ?? messageOf(error);
    // libuv gives EMFILE whenever FSEventStreamStart fails, however many files are open.
    if (code === 'EMFILE' && process.platform === 'darwin')
      this.warnOnce(
        'macOS could not start FSEvents (EMFILE), so files are polled. Close other programs that watch files, or run reloader outside a sandbox.',
      );
    else if (Object.hasOwn(WATCH_LIMITS, code))
      this.warnOnce(
        `the system is out of file watches (${code}), so the rest is polled. Raise ${WATCH_LIMITS[code]}, or watch less.`,
      );
    else if (!HARMLESS_ERRORS.includes(code))
      this.log.debug(`no file events for ${path} (${code})`);
  }

  readFailed(error: unknown, path: string): void {
    const code = codeOf(error) ?? messageOf(error);
    if (!HARMLESS_ERRORS.includes(code))
      this.warnOnce(`cannot watch ${path} (${code}). Fix its permissions or add it to "ignore".`);
  }

  private warnOnce(message: string): void {
    if (!this.warnings.has(message)) this.log.warning(message);
    this.warnings.add(message);
  }
}

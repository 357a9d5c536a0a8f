import { type FSWatcher, type Stats, statSync, watch } from 'node:fs';
import { basename, join } from 'node:path';
import type { Backend, BackendListener, Subscription } from './backend.ts';
import { identityOf } from './entries.ts';
import { Mounts } from './mounts.ts';

interface SharedWatch {
  readonly watcher: FSWatcher;
  readonly listeners: Set<BackendListener>;
}

/** Linux: one inotify watch per directory, which all profiles share. */
export class InotifyBackend implements Backend {
  readonly isImmediate = true;
  readonly canRecurse = false;
  /** By path and identity, as one profile can notice a replaced directory before another does. */
  private readonly watches = new Map<string, SharedWatch>();
  private readonly mounts = new Mounts();

  constructor(private readonly countEvent: () => void) {}

  silentFileSystem(path: string, stats: Stats): string | undefined {
    return this.mounts.silentFileSystem(path, stats);
  }

  needsOwnWatch(file: string, stats: Stats): boolean {
    return stats.isFile() && (stats.nlink > 1 || this.mounts.isMountPoint(file));
  }

  watch(directory: string, _: boolean, listener: BackendListener): Subscription {
    const key = `${identityOf(statSync(directory))}:${directory}`;
    const { watcher, listeners } = this.watches.get(key) ?? this.open(directory, key);
    listeners.add(listener);
    return {
      close: () => {
        if (!listeners.delete(listener) || listeners.size > 0) return;
        watcher.close();
        if (this.watches.get(key)?.watcher === watcher) this.watches.delete(key);
      },
    };
  }

  private open(directory: string, key: string): SharedWatch {
    const listeners = new Set<BackendListener>();
    const report = (path: string): void => {
      for (const listener of listeners) listener.changed(path);
    };
    const watcher = watch(directory, (_, name) => {
      this.countEvent();
      if (name) report(join(directory, name));
      if (name !== basename(directory)) return;
      // This is also how the removal of the directory itself is reported, which ends the watch.
      if (this.watches.get(key)?.watcher === watcher) this.watches.delete(key);
      report(directory);
    }).on('error', (error) => {
      for (const listener of [...listeners]) listener.failed(error);
    });
    const shared = { watcher, listeners };
    this.watches.set(key, shared);
    return shared;
  }
}

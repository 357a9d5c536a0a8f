import { type FSWatcher, statSync, watch } from 'node:fs';
import { basename, join } from 'node:path';
import { identityOf } from '../disk.ts';
import type { Backend, BackendListener, Subscription } from './backend.ts';
import { Mounts } from './mounts.ts';

interface SharedWatch {
  readonly watcher: FSWatcher;
  /** An array, as a set for each of many thousand directories would take more memory. */
  listeners: readonly BackendListener[];
}

/** Linux: one inotify watch per directory, which all profiles share. */
export class InotifyBackend implements Backend {
  readonly isImmediate = true;
  readonly canRecurse = false;
  readonly mounts = new Mounts();
  /** By path and identity, as one profile can notice a replaced directory before another does. */
  private readonly watches = new Map<string, SharedWatch>();

  constructor(private readonly countEvent: () => void) {}

  watch(path: string, _: boolean, listener: BackendListener): Subscription {
    const key = [identityOf(statSync(path)), path].join();
    const shared = this.watches.get(key) ?? this.open(path, key);
    shared.listeners = shared.listeners.concat(listener);
    return {
      close: () => {
        shared.listeners = shared.listeners.filter((other) => other !== listener);
        if (shared.listeners.length > 0) return;
        shared.watcher.close();
        if (this.watches.get(key) === shared) this.watches.delete(key);
      },
    };
  }

  private open(path: string, key: string): SharedWatch {
    const watcher = watch(path, (_, name) => {
      this.countEvent();
      if (name) for (const listener of shared.listeners) listener.changed(join(path, name));
      if (name !== basename(path)) return;
      // This is also how the removal of the directory itself is reported, which ends the watch.
      if (this.watches.get(key) === shared) this.watches.delete(key);
      for (const listener of shared.listeners) listener.changed(path);
    }).on('error', (error) => {
      for (const listener of shared.listeners) listener.failed(error);
    });
    const shared: SharedWatch = { watcher, listeners: [] };
    this.watches.set(key, shared);
    return shared;
  }
}

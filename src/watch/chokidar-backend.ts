import type { Stats } from 'node:fs';
import { resolve } from 'node:path';
import { type FSWatcher, watch } from 'chokidar';
import type { Backend, BackendOptions, Sighting } from './backend.ts';
import { FALLBACK_POLL_MS, isWatchLimit, WatchErrorReporter } from './error-reporter.ts';

const EVENTS: Readonly<Record<string, readonly [Sighting, isFolder: boolean]>> = {
  add: ['created', false],
  addDir: ['created', true],
  change: ['modified', false],
  unlink: ['deleted', false],
  unlinkDir: ['deleted', true],
};

/** Watches through chokidar, which knows macOS and Windows, and can poll. */
export async function openChokidar(options: BackendOptions): Promise<Backend> {
  const { scope, found, changed } = options;
  const troubles = new WatchErrorReporter(options.log);
  let { poll } = options;
  let current: FSWatcher | undefined;
  let turn: Promise<void> = Promise.resolve();
  let closed = false;

  function isIgnored(path: string, stats?: Stats): boolean {
    if (stats?.isDirectory()) return !scope.enters(path);
    if (stats?.isFile()) return !scope.wants(path);
    if (stats?.isSymbolicLink() && !scope.follows(path)) return true;
    return (stats && !stats.isSymbolicLink()) || !(scope.enters(path) || scope.wants(path));
  }

  /** The old watcher stays open until the new one is ready, so that no change falls between. */
  async function replace(): Promise<void> {
    if (closed) return;
    const interval = poll || undefined;
    const next = watch([...scope.targets()], {
      ignored: (path, stats) => isIgnored(resolve(path), stats),
      atomic: false,
      ...(interval && {
        backend: 'polling',
        pollingInterval: interval,
        pollingBinaryInterval: interval,
      }),
    });
    let isReady = false;
    try {
      await new Promise<void>((ready, refuse) => {
        next.on('ready', () => {
          isReady = true;
          ready();
        });
        next.on('all', (name, path) => {
          const event = EVENTS[name];
          if (!event) return;
          try {
            if (isReady) changed(resolve(path), ...event);
            else if (!current) found(resolve(path), event[1]);
          } catch (error) {
            refuse(error);
          }
        });
        next.on('error', (error) => {
          troubles.report(error, (error as { path?: string }).path ?? 'a folder');
          if (!isWatchLimit(error) || poll) return;
          poll = FALLBACK_POLL_MS;
          void reopen();
        });
      });
    } catch (error) {
      await next.close();
      throw error;
    }
    const old = current;
    current = next;
    await old?.close();
  }

  function reopen(): Promise<void> {
    turn = turn.then(replace);
    return turn;
  }

  await reopen();
  return {
    extend: reopen,
    rescan: reopen,
    async close(): Promise<void> {
      closed = true;
      await turn;
      await current?.close();
    },
  };
}

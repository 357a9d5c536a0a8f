import { type } from 'node:os';
import { dirname, resolve, sep, toNamespacedPath } from 'node:path';
import { type ChokidarOptions, FSWatcher } from 'chokidar';
import type { Backend } from './backend.ts';
import type { BurstMeter } from './burst-meter.ts';

/** Windows can report a deleted file by its 8.3 name alone, such as `SCHEMA~1.GRA`. */
const SHORT_NAME = /~\d/;

/** These would override our options, and chokidar throws on a value that it cannot parse. */
const VARIABLES = ['CHOKIDAR_USEPOLLING', 'CHOKIDAR_INTERVAL'];

function createWatcher(options: ChokidarOptions): FSWatcher {
  const hidden = VARIABLES.filter((name) => name in process.env).map(
    (name) => [name, process.env[name]] as const,
  );
  for (const [name] of hidden) delete process.env[name];
  try {
    return new FSWatcher(options);
  } finally {
    for (const [name, value] of hidden) process.env[name] = value;
  }
}

/**
 * macOS and Windows: one recursive watch per tree, through chokidar, which shares the handles and
 * works around Node's faults there. No file is watched by itself, because on macOS each such watch
 * takes a file descriptor, of which a process gets 256 by default. chokidar is kept from scanning
 * the tree, which the caller has already done.
 */
export function chokidarBackend(bursts: BurstMeter): Backend {
  const isMacOs = type() === 'Darwin';
  // libuv replaces its one FSEvents stream whenever a watch is added or removed, and events that
  // fall between the two streams are lost to every watch.
  const afterSwitch = (): void => (isMacOs ? bursts.interrupted() : undefined);
  return {
    isImmediate: false,
    canRecurse: type() !== 'Linux',
    watch(directory, isRecursive, listener) {
      if (sep === '/' && directory.includes('\\'))
        throw new Error('chokidar takes a backslash for a separator');
      const watcher = createWatcher({
        backend: isRecursive ? 'native-recursive' : 'native',
        ignored: (path) => resolve(path) !== directory,
        ignoreInitial: true,
        atomic: false,
      });
      watcher.on('raw', (_, name, details) => {
        bursts.count();
        const watched = resolve((details as { watchedPath: string }).watchedPath);
        // On Windows chokidar also watches the parent, to learn of the directory's removal.
        if (watched === dirname(directory) && watched !== directory) listener.changed(directory);
        else if (!name || (sep !== '/' && SHORT_NAME.test(name))) listener.missed();
        else if (name === toNamespacedPath(directory)) listener.changed(directory);
        else listener.changed(resolve(directory, name));
      });
      watcher.on('all', () => listener.changed(directory));
      watcher.on('error', listener.failed);
      watcher.on('ready', () => {
        // The watch began some time after the caller's scan.
        listener.missed();
        afterSwitch();
      });
      watcher.add(directory);
      // A watch that fails to close is of no further use, and nobody could act on the error.
      return { close: () => watcher.close().then(afterSwitch, () => {}) };
    },
  };
}

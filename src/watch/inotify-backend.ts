import { watch } from 'node:fs';
import { basename, join } from 'node:path';
import type { Backend } from './backend.ts';
import type { BurstMeter } from './burst-meter.ts';

/** Linux: one inotify watch per directory. Node shares a watch between its listeners. */
export function inotifyBackend(bursts: BurstMeter): Backend {
  return {
    isImmediate: true,
    canRecurse: false,
    watch: (directory, _, listener) =>
      watch(directory, (_, name) => {
        bursts.count();
        if (name) listener.changed(join(directory, name));
        // This is also how the removal of the directory itself is reported.
        if (name === basename(directory)) listener.changed(directory);
      }).on('error', listener.failed),
  };
}

import { CLOCK_TICK_MS, changeTimeOf, tryStat } from '../disk.ts';
import { isInside } from '../paths.ts';
import { openTree } from '../tree/directory-tree.ts';
import type { TreeOptions } from '../tree/options.ts';
import { FileRecords } from './file-records.ts';

/** Long enough for an editor to finish a save. */
const DWELL_MS = 100;

export interface Follower {
  /** Whether a change has been seen, and `settled` is yet to be called for it. */
  readonly isPending: boolean;
  /** Resolves once every change that was made before the call has been seen. */
  sync(): Promise<void>;
  close(): Promise<void>;
}

/** Watches a few files that were read at `readAt`, and calls back a dwell after they change. */
export async function followFiles(
  files: readonly string[],
  options: Pick<TreeOptions, 'log' | 'bursts' | 'poll'> & { readonly readAt: number },
  settled: () => void,
): Promise<Follower> {
  const targets = new Set(files);
  const records = new FileRecords();
  for (const file of files) records.rememberContent(file, tryStat(file));
  let timer: NodeJS.Timeout | undefined;

  function startDwell(): void {
    clearTimeout(timer);
    timer = setTimeout(() => {
      timer = undefined;
      settled();
    }, DWELL_MS);
  }

  const tree = await openTree({
    ...options,
    scope: {
      targets: () => targets,
      enters: (directory) => files.some((file) => isInside(file, directory)),
      wants: (file) => targets.has(file),
      follows: () => true,
    },
    records,
    changed: (path, event) => {
      if (targets.has(path) && records.update(path, event, tryStat(path))) startDwell();
    },
  });
  if (files.some((file) => changeTimeOf(file) >= options.readAt - CLOCK_TICK_MS)) startDwell();
  return {
    get isPending(): boolean {
      return timer !== undefined;
    },
    sync: () => tree.sync(),
    async close(): Promise<void> {
      await tree.close();
      clearTimeout(timer);
      timer = undefined;
    },
  };
}

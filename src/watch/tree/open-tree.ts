import type { Backend } from './backend.ts';
import { DirectoryTree } from './directory-tree.ts';
import { pollInterval } from './polling.ts';
import type { TreeOptions } from './tree-options.ts';

/** Undefined means polling. */
async function chooseBackend({ poll, bursts }: TreeOptions): Promise<Backend | undefined> {
  if (pollInterval(poll)) return undefined;
  if (process.platform !== 'darwin' && process.platform !== 'win32') return bursts.inotify;
  const { chokidarBackend } = await import('./chokidar-backend.ts');
  return chokidarBackend(bursts);
}

/** Scans the scope's targets, and watches them in the way that suits this system. */
export async function openTree(options: TreeOptions): Promise<DirectoryTree> {
  return new DirectoryTree(options, await chooseBackend(options));
}

import type { Backend, TreeOptions } from './backend.ts';
import { DirectoryTree } from './directory-tree.ts';
import { inotifyBackend } from './inotify-backend.ts';
import { pollInterval } from './polling.ts';

/** Undefined means polling. */
async function chooseBackend({ poll, bursts }: TreeOptions): Promise<Backend | undefined> {
  if (pollInterval(poll)) return undefined;
  if (process.platform !== 'darwin' && process.platform !== 'win32') return inotifyBackend(bursts);
  const { chokidarBackend } = await import('./chokidar-backend.ts');
  return chokidarBackend(bursts);
}

/** Scans the scope's targets, and watches them in the way that suits this system. */
export async function openTree(options: TreeOptions): Promise<DirectoryTree> {
  return new DirectoryTree(options, await chooseBackend(options));
}

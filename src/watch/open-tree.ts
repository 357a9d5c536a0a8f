import type { Backend, TreeOptions } from './backend.ts';
import { DirectoryTree } from './directory-tree.ts';
import { inotifyBackend } from './inotify-backend.ts';

/** Undefined means polling. The BSDs poll, as kqueue does not report an edit to the directory. */
async function chooseBackend({ poll, bursts }: TreeOptions): Promise<Backend | undefined> {
  // Containers set this for nodemon and others where no events arrive.
  const isPollingForced = !/^(|0|false)$/i.test(process.env.CHOKIDAR_USEPOLLING ?? '');
  if (poll || isPollingForced) return undefined;
  if (process.platform === 'linux' || process.platform === 'android') return inotifyBackend(bursts);
  if (process.platform !== 'darwin' && process.platform !== 'win32') return undefined;
  const { chokidarBackend } = await import('./chokidar-backend.ts');
  return chokidarBackend(bursts);
}

/** Scans the scope's targets, and watches them in the way that suits this system. */
export async function openTree(options: TreeOptions): Promise<DirectoryTree> {
  return new DirectoryTree(options, await chooseBackend(options));
}

import type { FileEvent } from '../events.ts';
import type { Log } from '../support/log.ts';
import type { BurstMeter } from './burst-meter.ts';

/** What a back end is to watch. All paths are absolute. */
export interface Scope {
  /** Files and folders, which need not exist. */
  targets(): readonly string[];
  enters(folder: string): boolean;
  /** Whether a file is worth reporting. */
  wants(file: string): boolean;
  follows(link: string): boolean;
}

export type Sighting = Exclude<FileEvent, 'moved'>;

export interface BackendOptions {
  readonly scope: Scope;
  readonly log: Log;
  readonly bursts: BurstMeter;
  readonly poll: number | false;
  /** Called for each entry of the first scan. It may throw to end the scan. */
  readonly found: (path: string, isFolder: boolean) => void;
  /** May be called more than once for one change. */
  readonly changed: (path: string, event: Sighting, isFolder: boolean) => void;
}

export interface Backend {
  /** Starts to watch new targets. Their present state is not reported. */
  extend(): Promise<void>;
  /** Applies a change in what the scope enters. */
  rescan(): Promise<void>;
  close(): Promise<void>;
}

export async function openBackend(options: BackendOptions): Promise<Backend> {
  if (process.platform === 'linux' && !options.poll) {
    const { FolderBackend } = await import('./folder-backend.ts');
    return new FolderBackend(options);
  }
  const { openChokidar } = await import('./chokidar-backend.ts');
  return openChokidar(options);
}

import type { Log } from '../../support/log.ts';
import type { FileRecords, RawEvent } from '../changes/file-records.ts';
import type { BurstMeter } from './burst-meter.ts';

/** What to watch. All paths are absolute. */
export interface WatchScope {
  /** The files and directories to start from, which need not exist. */
  targets(): ReadonlySet<string>;
  enters(directory: string): boolean;
  /** Whether to stay out of a directory after all. Unlike `enters`, this may look at the disk. */
  isOtherProject?(directory: string): boolean;
  /** For a directory that is entered only on the way to targets, the names that lead to them. */
  namesIn?(directory: string): Iterable<string> | undefined;
  /** Whether a file's changes must be reported. */
  wants(file: string): boolean;
  /** Whether the changes of a file that is not wanted are worth reporting where that is cheap. */
  notices?(file: string): boolean;
  follows(link: string): boolean;
}

export interface TreeOptions {
  readonly scope: WatchScope;
  /** What a file is compared with. Whoever handles `changed` brings its record up to date. */
  readonly records: FileRecords;
  readonly log: Log;
  readonly bursts: BurstMeter;
  readonly poll: number | false;
  /** Called for each entry of the first scan. It may throw to end the scan. */
  readonly found?: (path: string, isDirectory: boolean) => void;
  /** Called for each directory that is polled because of the type of its file system. */
  readonly polling?: (directory: string, fileSystem: string) => void;
  /** May be called more than once for one change. */
  readonly changed: (path: string, event: RawEvent, isDirectory: boolean) => void;
}

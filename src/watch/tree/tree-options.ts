import type { Log } from '../../support/log.ts';
import type { FileRecords } from '../changes/file-records.ts';
import type { RawEvent, Scope } from './backend.ts';
import type { BurstMeter } from './burst-meter.ts';

export interface TreeOptions {
  readonly scope: Scope;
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

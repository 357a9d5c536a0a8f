import type { FileState } from '../../../support/file-state.ts';

/** Where a write could count as a change. It is a superset, and only serves to save time. */
export interface TraceScope {
  /** Each ends with a separator. */
  readonly directories: readonly string[];
  /** A regular expression that a file's name must match, in either case. Unset for any name. */
  readonly names?: string;
  /** Whether creating or deleting a directory can count. */
  readonly countsDirectories: boolean;
}

/** One thread's write to a path. For a directory, it stands for all that lies below as well. */
export interface Write {
  readonly path: string;
  readonly pid: number;
  readonly thread: number;
  /** False if the path is removed, or another file takes its place. */
  readonly isInPlace: boolean;
  readonly found?: FileState;
  /** When the write began or, in `wrote`, when it ended. */
  readonly at: number;
}

/** What the app does with files. Paths are absolute. */
export type FileMessage =
  /** Sent before the read. */
  | { readonly type: 'read'; readonly path: string; readonly state?: FileState }
  /** Sent before the write, so that it arrives before the event. It is repeated while writes overlap. */
  | ({ readonly type: 'writing' } & Write)
  /** `hasChangedSince` says that somebody else was there before the app looked at what it left. */
  | ({ readonly type: 'wrote'; readonly left?: FileState; readonly hasChangedSince?: true } & Write)
  /** The app is crashing for want of an installed package, which would add one of these files. */
  | { readonly type: 'missing'; readonly files: readonly string[] }
  /** The app runs another program or an addon, whose writes cannot be traced. */
  | { readonly type: 'untraced' };

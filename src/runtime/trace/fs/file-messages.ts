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

/** The beginning or the end of one thread's write. A directory stands for all that lies below it. */
export interface Write {
  readonly path: string;
  readonly pid: number;
  readonly thread: number;
  readonly at: number;
  /** The state that the write found at its beginning, or left at its end. */
  readonly state?: FileState;
  /** At the beginning: the path is removed, or another file takes its place. */
  readonly replaces?: boolean;
  /** At the end: somebody else wrote to it before the app looked at what it had left. */
  readonly hasChangedSince?: boolean;
}

/** What the app does with files. Paths are absolute. */
export type FileMessage =
  /** This is sent before the read. */
  | { readonly type: 'read'; readonly path: string; readonly state?: FileState }
  /** `writing` is sent before the write, so that it arrives before the event. */
  | ({ readonly type: 'writing' | 'wrote' } & Write)
  /** The app is crashing for want of an installed package, which would add one of these files. */
  | { readonly type: 'missing'; readonly files: readonly string[] }
  /** The app has loaded an addon, or starts another program. Their writes cannot be traced. */
  | { readonly type: 'addon' | 'program-started' }
  | { readonly type: 'program-ended'; readonly at: number };

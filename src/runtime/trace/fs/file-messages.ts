/** Where a write could count as a change. It is a superset, and only serves to save time. */
export interface TraceScope {
  /** Each ends with a separator. */
  readonly directories: readonly string[];
  /** A regular expression that a file's name must match, in either case. Unset for any name. */
  readonly names?: string;
  /** Whether creating or deleting a directory can count. */
  readonly countsDirectories: boolean;
}

/** What a file should hold after a write, as far as the call shows. */
export interface ExpectedContent {
  readonly size: number;
  /** CRC-32 of the whole file. */
  readonly checksum?: number;
}

/** What the app does with files. Paths are absolute, and file states are signatures. */
export type FileMessage =
  /** Sent before the read. */
  | { readonly type: 'read'; readonly path: string; readonly signature: string }
  /** Sent first of all, so that it arrives before the event, and shows when two writers overlap. */
  | { readonly type: 'writing'; readonly path: string }
  | {
      readonly type: 'wrote';
      readonly path: string;
      readonly before: string;
      readonly after: string;
      readonly expected?: ExpectedContent;
      /** Something else seems to have changed the file meanwhile. */
      readonly isDoubtful: boolean;
    }
  /** The app is crashing for want of an installed package, which would add one of these files. */
  | { readonly type: 'missing'; readonly files: readonly string[] }
  /** The app runs another program or an addon, whose writes cannot be traced. */
  | { readonly type: 'untraced' };

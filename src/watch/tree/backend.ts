import type { FileEvent } from '../../events.ts';
import type { Mounts } from './mounts.ts';

/** What to watch. All paths are absolute. */
export interface Scope {
  /** Files and directories, which need not exist. */
  targets(): ReadonlySet<string>;
  enters(directory: string): boolean;
  /** Whether to stay out of a directory after all. This one may look at the disk. */
  isOtherProject?(directory: string): boolean;
  /** For a directory that is entered only on the way to targets, the names that lead to them. */
  namesIn?(directory: string): Iterable<string> | undefined;
  /** Whether a file is worth reporting. */
  wants(file: string): boolean;
  /** Whether a file is worth reporting where that is cheap, although it is not wanted. */
  notices?(file: string): boolean;
  follows(link: string): boolean;
}

/** `unsure` means that the times and size are as before, so only the content can show a change. */
export type RawEvent = Exclude<FileEvent, 'moved'> | 'unsure';

export interface BackendListener {
  /** Something may have happened to this path, which can be the watched directory itself. */
  changed(path: string): void;
  /** Events for the directory, or for those below it, may have been lost. */
  missed(): void;
  /** The watch no longer works. */
  failed(error: unknown): void;
}

export interface Subscription {
  close(): void | Promise<void>;
}

/** A source of file system events. They only say where to look: the tree reads what happened. */
export interface Backend {
  /** Whether an event is always queued by the time that the write which caused it returns. */
  readonly isImmediate: boolean;
  /** Whether one watch can cover all directories below it. */
  readonly canRecurse: boolean;
  /** Only Linux tells which paths can change without an event. */
  readonly mounts?: Mounts;
  /** Throws, or calls `failed`, if the path cannot be watched. */
  watch(path: string, isRecursive: boolean, listener: BackendListener): Subscription;
}

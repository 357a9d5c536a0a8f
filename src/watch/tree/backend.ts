import type { Mounts } from './mounts.ts';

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

import type { FileChange } from '../events.ts';
import type { Failure } from './step-runner.ts';

export type Outcome =
  | { readonly kind: 'passed' | 'stopped' }
  | ({ readonly kind: 'failed'; readonly files: readonly FileChange[] } & Failure);

/** A list of steps under way, as the supervisor sees it. */
export interface Job {
  /** Resolves when the list has ended. Background steps may still be running. */
  readonly done: Promise<Outcome>;
  /** Resolves when every process of the job is gone. */
  stop(signal?: NodeJS.Signals): Promise<void>;
  /** Returns false if the last step is not running. */
  signalApp(signal: NodeJS.Signals): boolean;
  /** The changed files that a stopped job had yet to deal with. */
  unfinished(): readonly FileChange[];
}

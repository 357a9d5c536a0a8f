import type { FileChange } from '../events.ts';
import type { RunRequest } from './request.ts';

export interface StepFailure {
  /** The exit code as a shell would report it: 128 plus the number, for a signal. */
  readonly status: number;
  readonly summary: string;
  readonly output: string;
}

export type Outcome =
  | { readonly kind: 'passed' | 'stopped' }
  | ({ readonly kind: 'failed'; readonly files: readonly FileChange[] } & StepFailure);

/** A list of steps under way. */
export interface Job {
  /** Resolves when the list has ended. Background steps may still be running. */
  readonly done: Promise<Outcome>;
  readonly pids: readonly number[];
  /** The processes of the last step's tree. Once that step has ended, all that the job has left running. */
  appMembers(): number[];
  /** Resolves when every process of the job is gone. */
  stop(signal?: NodeJS.Signals): Promise<void>;
  /** Returns false if the last step is not running. */
  signalApp(signal: NodeJS.Signals): boolean;
  /** The changed files that a stopped job had yet to deal with. */
  unfinished(): readonly FileChange[];
}

/** One pass through `build` and `scripts`. Only the supervisor changes it. */
export interface Run {
  readonly id: number;
  cause: RunRequest;
  /** `stopping` is the wait for the previous run's processes to end. */
  state: 'building' | 'stopping' | 'starting' | 'ready' | 'exited' | 'crashed';
  /** Its own build, and those of earlier runs whose app it has kept through `reload_signal`. */
  readonly builds: Job[];
  scripts?: Job;
  /** When `scripts` began. */
  startedAt?: number;
  /** The run sees every file written before this time. Unset while it has yet to read them. */
  readFilesAt?: number;
  /** When the app got `reload_signal` for this run. */
  signalledAt?: number;
  /** Where the app was found to listen. */
  port?: number;
  outcome?: Outcome;
}

/** Where a profile stands. docs/architecture.md has the diagram. */
export type ProfileState =
  'setup' | 'idle' | 'debouncing' | 'waiting' | 'blocked' | 'queued' | Run['state'] | 'closed';

import type { FileMessage, TraceScope } from './trace/fs/file-messages.ts';

/** Holds a `Role` as JSON, for one process only. The preload removes it at once. */
export const ROLE_VARIABLE = 'RELOADER_ROLE';

/** From the app to reloader. */
export const REPORT_FD = 3;
/** From reloader to a standby. It is closed before the app runs. */
export const ORDER_FD = 4;

/** What reloader wants of a Node process that has its preload. */
export interface Role {
  readonly name: 'app' | 'standby' | 'fork';
  /** Where its messages go. */
  readonly fd: number;
  /** The flags that the app is to see, which are not those that Node was started with. */
  readonly execArgv?: readonly string[];
  /** The `NODE_OPTIONS` that the app is to see. */
  readonly nodeOptions?: string;
  /** Open the inspector when the run starts. `wait` also waits for a debugger. */
  readonly inspect?: 'open' | 'wait';
  /** Unset if its reads and writes are not to be traced. */
  readonly traceScope?: TraceScope;
}

/** A call of `require`: the calling file, its argument, and the file that it came to. */
export type Requirement = readonly [parent: string, request: string, file: string];

/** What a run loaded, and so what the next one will probably load. */
export interface LoadedModules {
  readonly requirements: readonly Requirement[];
  /** The files that went through the ES module loader. */
  readonly imports: readonly string[];
  readonly builtins: readonly string[];
}

/** Listing all variables and reading the directory are tracked like variables, whose names never hold `=`. */
export const ALL_VARIABLES = '=*';
export const WORKING_DIRECTORY = 'cwd=';

export function variableLabel(name: string): string {
  return name === WORKING_DIRECTORY ? 'the working directory' : name;
}

/** Runs the installed packages that a run has loaded. */
export interface Evaluation {
  readonly type: 'evaluate';
  readonly loaded: LoadedModules;
  /** For each file that has been tried, whether it may run ahead of the app. */
  readonly verdicts: readonly (readonly [file: string, isAccepted: boolean])[];
  /** The variables that the app sets. A package that reads one is refused. */
  readonly setByApp: readonly string[];
  /** A trial also runs the packages that have no verdict, and then ends. */
  readonly isTrial: boolean;
}

export type Order =
  /** Adds to what the standby holds. */
  | { readonly type: 'prepare'; readonly loaded: LoadedModules }
  | Evaluation
  /** Answered with `prepared` when all earlier orders are done. */
  | { readonly type: 'finish' }
  /** Reloads the files that have changed. It is sent during the dwell, and while the old app stops. */
  | { readonly type: 'refresh'; readonly hasNewFiles: boolean }
  /** `hasNewFiles` is what the watcher knows, for trees too large for the standby to check. */
  | { readonly type: 'check'; readonly hasNewFiles: boolean }
  | { readonly type: 'go'; readonly env: Readonly<Record<string, string | null>> };

/** What a standby tells reloader before it runs. */
type StandbyMessage =
  | { readonly type: 'prepared' }
  /** With a `staleReason`, the standby must not be used. */
  | { readonly type: 'checked'; readonly staleReason?: string }
  /** The standby has met an error or an unknown Node, and has ended. */
  | { readonly type: 'failed'; readonly reason: string }
  /** It has run this file of a package. After an `effect`, the standby must not be used. */
  | { readonly type: 'verdict'; readonly file: string; readonly effect?: string }
  /** The packages have read these variables. It stopped at `untried`, which has no verdict. */
  | {
      readonly type: 'evaluated';
      readonly variables: readonly string[];
      readonly untried?: string;
    };

/** What a running app tells reloader, from any of its threads and forks. */
export type AppMessage =
  | FileMessage
  | { readonly type: 'loaded'; readonly loaded: LoadedModules }
  /** Modules of the project that the app has loaded. */
  | { readonly type: 'uses'; readonly files: readonly string[] }
  /** Modules that the app may load before it can report them. Each list replaces the one before. */
  | { readonly type: 'expects'; readonly files: readonly string[] }
  /** More files that the app depends on. They need not exist. */
  | { readonly type: 'needs'; readonly files: readonly string[] }
  | { readonly type: 'listening'; readonly port: number; readonly address: string }
  /** The app has hooked or patched Node's module loader. */
  | { readonly type: 'hooked' }
  /** The app has stopped using the CPU for the first time, and has reported what it has loaded. */
  | { readonly type: 'up' }
  /** Installed packages have taken this long to run in a warm start, so the user gets a hint. */
  | { readonly type: 'slow-packages'; readonly ms: number }
  /** The variables that the app has set, changed or removed so far. */
  | { readonly type: 'variables'; readonly names: readonly string[] }
  /** A prompt reads single keys from a stdin that is no terminal. */
  | { readonly type: 'wants-keys' }
  /** The app is ending, and the last key that it read in raw mode was Ctrl-C. */
  | { readonly type: 'interrupted' }
  /** A process with an open inspector has run its last code, and may now wait for the debugger. */
  | { readonly type: 'done'; readonly pid: number }
  | { readonly type: 'warning'; readonly text: string }
  /** A copy of what the app wrote to a stdout or stderr that reloader cannot read. */
  | { readonly type: 'output'; readonly text: string };

export type Message = StandbyMessage | AppMessage;

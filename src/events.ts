export type FileEvent = 'created' | 'modified' | 'deleted' | 'moved';

export interface FileChange {
  /** Relative to the profile's `cwd` in events; absolute inside the engine. */
  readonly path: string;
  readonly event: FileEvent;
}

/** The config key that a launched step comes from. */
export type Stage = 'setup' | 'build' | 'scripts' | 'teardown';

export type ExitReason = 'clean' | 'crash' | 'stopped';

interface Payloads {
  watching: { profile: string; paths: readonly string[]; patterns: readonly string[] };
  change: { profile: string; files: readonly FileChange[] };
  start: { profile: string; pid: number; command: string; stage: Stage };
  ready: { profile: string; ms: number };
  exit: {
    profile: string;
    pid: number;
    command: string;
    stage: Stage;
    code: number | null;
    signal: string | null;
    reason: ExitReason;
    /** How long the step ran. */
    ms: number;
  };
  /** The config was read again; `profiles` are those that started, restarted or ended for it. */
  reload: { profiles: readonly string[] };
  warning: { profile?: string; message: string };
  failure: { profile?: string; message: string };
}

export type EventType = keyof Payloads;

type Unstamped<Type extends EventType = EventType> = {
  [Name in Type]: { readonly type: Name } & Readonly<Payloads[Name]>;
}[Type];

/** `time` is in milliseconds since the epoch. */
export type ReloaderEvent<Type extends EventType = EventType> = Unstamped<Type> & {
  readonly time: number;
};

/** Commentary for people. Its wording may change, so it is no event and stays out of `--json`. */
export interface Note {
  readonly type: 'note';
  readonly level: 'info' | 'debug';
  readonly profile?: string;
  readonly message: string;
}

export type Report = Unstamped | Note;
export type Emit = (report: Report) => void;

/** One-line messages on behalf of one profile. */
export type Log = Record<'debug' | 'info' | 'warning' | 'failure', (message: string) => void>;

export function createLog(emit: Emit, profile?: string): Log {
  const about = profile === undefined ? {} : { profile };
  return {
    debug: (message) => emit({ type: 'note', level: 'debug', ...about, message }),
    info: (message) => emit({ type: 'note', level: 'info', ...about, message }),
    warning: (message) => emit({ type: 'warning', ...about, message }),
    failure: (message) => emit({ type: 'failure', ...about, message }),
  };
}

/** A failure that the user can mend. Its message is shown without a stack trace. */
export class ReloaderError extends Error {
  override name = 'ReloaderError';

  /** @param status What the command exits with. */
  constructor(
    message: string,
    readonly status: number = 2,
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

export type FileEvent = 'created' | 'modified' | 'deleted' | 'moved';

export interface FileChange {
  /** Relative to the profile's `cwd` in events; absolute inside the engine. */
  readonly path: string;
  readonly event: FileEvent;
}

/** The config key that a launched step comes from. */
export type Stage = 'setup' | 'build' | 'scripts' | 'teardown';

export type ExitReason = 'clean' | 'crash' | 'stopped';

/** A type error. The place is null for one that concerns no file, such as a bad compiler option. */
export interface TypeDiagnostic {
  readonly file: string | null;
  readonly line: number | null;
  readonly column: number | null;
  /** Such as `TS2322`. */
  readonly code: string;
  readonly message: string;
}

interface Payloads {
  watching: { profile: string; paths: readonly string[]; patterns: readonly string[] };
  change: { profile: string; files: readonly FileChange[] };
  start: { profile: string; pid: number; command: string; stage: Stage };
  /** `assumed` is set for an app that does not listen, which counts as ready after a short time. */
  ready: { profile: string; ms: number; port?: number; url?: string; assumed?: true };
  /** A check has finished. `errors` is empty if it found none. */
  typecheck: { profile: string; errors: readonly TypeDiagnostic[] };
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

export type Unstamped<Type extends EventType = EventType> = {
  [Name in Type]: { readonly type: Name } & Readonly<Payloads[Name]>;
}[Type];

/** `time` is in milliseconds since the epoch. */
export type ReloaderEvent<Type extends EventType = EventType> = Unstamped<Type> & {
  readonly time: number;
};

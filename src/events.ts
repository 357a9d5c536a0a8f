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

export type Unstamped<Type extends EventType = EventType> = {
  [Name in Type]: { readonly type: Name } & Readonly<Payloads[Name]>;
}[Type];

/** `time` is in milliseconds since the epoch. */
export type ReloaderEvent<Type extends EventType = EventType> = Unstamped<Type> & {
  readonly time: number;
};

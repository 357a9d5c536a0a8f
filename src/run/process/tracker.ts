/** How one kind of system finds and signals a step's own process, the leader, and all below it. */
export interface Tracker<Member extends { readonly pid: number } = { readonly pid: number }> {
  /** Set once the leader has been reaped, which frees its pid for others. */
  hasLeaderExited: boolean;
  /** The processes that are alive now. On systems that need `ps`, new ones appear only after a `refresh`. */
  members(): Member[];
  /** Reads the process table, unless a reading began within this many milliseconds. */
  refresh?(maxAge: number): Promise<void> | undefined;
  /** The members in the form that `System` takes, if that is not their pids. */
  ids?(): number[];
  /** Passes on a signal of the terminal, if the processes are detached from it. */
  relay?(signal: NodeJS.Signals): void;
  /** Signals the app alone, which may be behind a shell. Returns false if that cannot be done. */
  signalApp(signal: NodeJS.Signals, viaShell: boolean): boolean;
  /** @param signal Undefined if the members have already had a Ctrl-C from the terminal. */
  askToStop(signal: NodeJS.Signals | undefined, members: Member[]): void;
  /** Called at each check while the members have time left to stop. */
  whileStopping?(members: Member[]): void;
  kill(members: Member[]): void;
  close?(): void;
}

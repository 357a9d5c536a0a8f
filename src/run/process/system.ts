export interface ProcessRow {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  /** With the pid, this tells a process from a later one that reuses the pid. */
  readonly started: string;
  readonly name: string;
}

export interface OpenFile {
  /** The real path. */
  readonly path: string;
  readonly position: number;
  /** As given to open(2). */
  readonly flags: number;
}

export interface Invocation {
  /** The executable's real path. */
  readonly program: string;
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string | undefined>>;
}

/** What differs between operating systems. */
export interface System {
  /** Whether there are process groups and signals. */
  readonly hasGroups: boolean;
  /** Whether this process may read from its terminal, or change it, without being stopped. */
  isForeground(): boolean;
  /** The pid of a process that listens on this TCP port. */
  portOwner(port: number): number | undefined;
  /** The TCP ports that these processes listen on, in the order of their descriptors. Linux only. */
  listeningPorts(pids: readonly number[]): number[];
  /** How a process was started. Linux only. */
  invocationOf(pid: number): Invocation | undefined;
  /** One entry for each descriptor that is open for writing to a regular file. Linux only. */
  filesOpenForWriting(pids: readonly number[]): OpenFile[];
  /** Clock ticks used by these processes and by the children that they have reaped. Linux only. */
  cpuTime(pids: readonly number[]): number | undefined;
}

export interface UnixSystem extends System {
  /**
   * Every live process but zombies, which hold no resources. Those in `skipped` may be left out.
   * Undefined if the process table cannot be read.
   */
  processes(skipped?: ReadonlySet<number>): ProcessRow[] | undefined;
  /** A negative id stands for a group. Returns whether anything was there to receive it. */
  signal(id: number, signal: NodeJS.Signals | 0): boolean;
}

/** The answers of a system that has no cheap way to look into a process. */
export const WITHOUT_PROC = {
  listeningPorts: () => [],
  invocationOf: () => undefined,
  filesOpenForWriting: () => [],
  cpuTime: () => undefined,
} satisfies Partial<System>;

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

export interface OpenPort {
  readonly pid: number;
  readonly port: number;
}

export interface CommandLine {
  readonly pid: number;
  readonly program: string;
  readonly args: string;
  readonly env: Readonly<Record<string, string | undefined>>;
}

/**
 * What differs between operating systems. `ids` come from `Child.members`, and a negative one
 * stands for a process group. A question that the system cannot answer gets an empty answer.
 */
export interface System {
  /** Whether there are process groups and signals. */
  readonly hasGroups: boolean;
  /** Whether each question about a process starts a program, and so should be asked sparingly. */
  readonly startsPrograms: boolean;
  /** Whether this process may read from its terminal, or change it, without being stopped. */
  isForeground(): boolean;
  /** The pids that listen on this TCP port. Sockets on different addresses can share a port. */
  portOwners(port: number): Promise<number[]>;
  /** The TCP ports that these processes listen on, in the order of their descriptors. */
  listeners(ids: readonly number[]): Promise<OpenPort[]>;
  commandLines(ids: readonly number[]): Promise<CommandLine[]>;
  /** One entry for each descriptor that is open for writing to a regular file. */
  writtenFiles(ids: readonly number[]): Promise<OpenFile[]>;
  /** The CPU time of these processes, in hundredths of a second. */
  cpuTicks(ids: readonly number[]): Promise<number>;
}

/** The process tables leave out zombies, which hold no resources. One that cannot be read is undefined. */
export interface UnixSystem extends System {
  /** The process table, where it is quick to read. Those in `skipped` may be left out. */
  processesNow?(skipped?: ReadonlySet<number>): ProcessRow[] | undefined;
  /** The process table, from `ps`. */
  processes(): Promise<ProcessRow[] | undefined>;
  /** A negative id stands for a group. Returns whether anything was there to receive it. */
  signal(id: number, signal: NodeJS.Signals | 0): boolean;
}

export interface ProcessRow {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  /** With the pid, this tells a process from a later one that reuses the pid. */
  readonly started: string;
  readonly name: string;
}

/** What differs between operating systems. */
export interface System {
  /** Whether there are process groups and signals. */
  readonly hasGroups: boolean;
  /** Every live process but zombies, which hold nothing. Those in `skipped` may be left out. */
  processes(skipped?: ReadonlySet<number>): ProcessRow[];
  /** A negative id stands for a group. Returns whether anything was there to receive it. */
  signal(id: number, signal: NodeJS.Signals | 0): boolean;
  /** Whether this process may read from its terminal, or change it, without being stopped. */
  isForeground(): boolean;
  /** The pid of a process that listens on this TCP port. */
  portOwner(port: number): number | undefined;
  /** The TCP ports that these processes listen on, lowest first. */
  listeningPorts(pids: readonly number[]): number[];
  /** The real paths of the regular files that these processes hold open for writing. Linux only. */
  filesOpenForWriting(pids: readonly number[]): string[];
}

export function sortedPorts(ports: readonly number[]): number[] {
  return [...new Set(ports)].sort((a, b) => a - b);
}

/** What `stat` shows of a file, so a `Stats` is one too. A missing file's state is `undefined`. */
export interface FileState {
  readonly ino: number;
  readonly size: number;
  readonly mode: number;
  readonly mtimeMs: number;
  readonly ctimeMs: number;
  readonly birthtimeMs: number;
}

const TYPE_BITS = 0o170000;

export const isRegularFile = ({ mode }: FileState): boolean => (mode & TYPE_BITS) === 0o100000;
export const isDirectory = ({ mode }: FileState): boolean => (mode & TYPE_BITS) === 0o040000;

/** A copy that is small enough to keep or to send. */
export function stateOf(stats: FileState): FileState;
export function stateOf(stats: FileState | undefined): FileState | undefined;
export function stateOf(stats: FileState | undefined): FileState | undefined {
  if (!stats) return undefined;
  const { ino, size, mode, mtimeMs, ctimeMs, birthtimeMs } = stats;
  return { ino, size, mode, mtimeMs, ctimeMs, birthtimeMs };
}

/** Whether both are states of one file, and not of another that took its name. */
export function isSameFile(one: FileState, other: FileState): boolean {
  // Linux reuses inode numbers at once. Where it keeps no birth time, Node gives the ctime.
  const hasBirthTime = one.birthtimeMs !== one.ctimeMs || other.birthtimeMs !== other.ctimeMs;
  const isReused =
    process.platform === 'linux' && hasBirthTime && one.birthtimeMs !== other.birthtimeMs;
  return one.ino === other.ino && !isReused;
}

/** The ctime is left out, because macOS moves it when a file is merely opened or synced. */
export function isSameState(one: FileState | undefined, other: FileState | undefined): boolean {
  if (!one || !other) return one === other;
  return (
    isSameFile(one, other) &&
    one.mtimeMs === other.mtimeMs &&
    one.size === other.size &&
    one.mode === other.mode
  );
}

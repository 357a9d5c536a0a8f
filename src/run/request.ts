import type { FileChange } from '../events.ts';

/** A wish for a run. */
export interface Request {
  readonly files: readonly FileChange[];
  readonly build: boolean;
  /** Asked for outright, so that `on_busy` and `reload_signal` do not apply. */
  readonly forced: boolean;
}

/** One request that does the work of both. The newer one's files come last. */
export function merge(older: Request | undefined, newer: Request): Request {
  if (!older) return newer;
  const renewed = new Set(newer.files.map(({ path }) => path));
  return {
    files: [...older.files.filter(({ path }) => !renewed.has(path)), ...newer.files],
    build: older.build || newer.build,
    forced: older.forced || newer.forced,
  };
}

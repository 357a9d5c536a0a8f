import type { FileChange } from '../events.ts';

/** Asks for a run, and becomes its cause. */
export interface RunRequest {
  readonly files: readonly FileChange[];
  /** When the latest save began, or when the run was asked for. */
  readonly changedAt: number;
  readonly build: boolean;
  /** Whether it cuts the run under way short. If not, it waits for that run to end. */
  readonly interrupts: boolean;
  /** Set for a start or a restart command, to which `reload_signal` does not apply. */
  readonly needsNewProcess: boolean;
}

/** Both lists, with each path once. The newer files come last. */
export function mergeFiles(
  older: readonly FileChange[],
  newer: readonly FileChange[],
): FileChange[] {
  const renewed = new Set(newer.map(({ path }) => path));
  return [...older.filter(({ path }) => !renewed.has(path)), ...newer];
}

/** One request that does the work of both. */
export function merge(older: RunRequest | undefined, newer: RunRequest): RunRequest {
  if (!older) return newer;
  return {
    files: mergeFiles(older.files, newer.files),
    changedAt: newer.changedAt,
    build: older.build || newer.build,
    interrupts: older.interrupts || newer.interrupts,
    needsNewProcess: older.needsNewProcess || newer.needsNewProcess,
  };
}

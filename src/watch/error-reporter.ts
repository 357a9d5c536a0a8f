import { codeOf, messageOf } from '../support/errors.ts';
import type { Log } from '../support/log.ts';

/** How often to poll what the system has no watch left for. */
export const FALLBACK_POLL_MS = 300;

const LIMITS: Readonly<Record<string, string>> = {
  ENOSPC: 'fs.inotify.max_user_watches',
  EMFILE: 'fs.inotify.max_user_instances or `ulimit -n`',
};

// The path went away or leads nowhere, which is nothing to warn of.
const HARMLESS = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'];

export function isWatchLimit(error: unknown): boolean {
  return Object.hasOwn(LIMITS, codeOf(error) ?? '');
}

/** Turns a back end's errors into warnings, each given once. */
export class WatchErrorReporter {
  private readonly told = new Set<string>();

  constructor(private readonly log: Log) {}

  report(error: unknown, path: string): void {
    const code = codeOf(error) ?? messageOf(error);
    if (HARMLESS.includes(code)) return;
    const message = isWatchLimit(error)
      ? `the system is out of file watches (${code}), so the rest is polled. Raise ${LIMITS[code]}, or watch less.`
      : `cannot watch ${path} (${code}). Fix its permissions or add it to "ignore".`;
    if (!this.told.has(message)) this.log.warning(message);
    this.told.add(message);
  }
}

import { codeOf, messageOf } from '../../support/errors.ts';
import type { Log } from '../../support/log.ts';

const LIMITS: Readonly<Record<string, string>> = {
  ENOSPC: 'fs.inotify.max_user_watches',
  EMFILE: `${process.platform === 'linux' ? 'fs.inotify.max_user_instances or ' : ''}\`ulimit -n\``,
};

// The path went away or leads nowhere, which needs no warning.
const HARMLESS = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'];

/** Turns errors from watching and reading directories into warnings, each given once. */
export class WatchErrorReporter {
  private readonly reported = new Set<string>();

  constructor(private readonly log: Log) {}

  /** The directory is polled from now on. Only a limit that the user can raise needs a warning. */
  watchFailed(error: unknown, path: string): void {
    const code = codeOf(error) ?? messageOf(error);
    // libuv gives EMFILE whenever FSEventStreamStart fails, however many files are open.
    if (code === 'EMFILE' && process.platform === 'darwin')
      this.warn(
        'macOS could not start FSEvents (EMFILE), so files are polled. Close other programs that watch files, or run reloader outside a sandbox.',
      );
    else if (Object.hasOwn(LIMITS, code))
      this.warn(
        `the system is out of file watches (${code}), so the rest is polled. Raise ${LIMITS[code]}, or watch less.`,
      );
    else if (!HARMLESS.includes(code)) this.log.debug(`no file events for ${path} (${code})`);
  }

  readFailed(error: unknown, path: string): void {
    const code = codeOf(error) ?? messageOf(error);
    if (!HARMLESS.includes(code))
      this.warn(`cannot watch ${path} (${code}). Fix its permissions or add it to "ignore".`);
  }

  private warn(message: string): void {
    if (!this.reported.has(message)) this.log.warning(message);
    this.reported.add(message);
  }
}

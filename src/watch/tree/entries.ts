import { lstatSync, readlinkSync, realpathSync, type Stats, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { attempt } from '../../support/attempt.ts';

/** File times come from a coarser clock than `Date.now()`. */
export const CLOCK_TICK_MS = 20;
/** FAT, HFS+ and some network mounts keep whole seconds only. */
const COARSE_TICK_MS = 2000;

/** Whether the file changed so recently that another write could leave its times as they are. */
export function isFresh({ ctimeMs }: Pick<Stats, 'ctimeMs'>): boolean {
  const age = Math.abs(Date.now() - ctimeMs);
  return age < (ctimeMs % 1000 === 0 ? COARSE_TICK_MS : CLOCK_TICK_MS);
}

/** Stats a path; undefined for whatever cannot be reached, such as a link that loops. */
export function statOf(path: string, follow = true): Stats | undefined {
  return attempt(() => (follow ? statSync : lstatSync)(path, { throwIfNoEntry: false }));
}

/** Tells a file from another that took its place. File systems reuse inode numbers at once. */
export function identityOf(stats: Stats): string {
  // Windows does not reuse them, and some of its drives give the last write as the birth time.
  const birth = process.platform === 'win32' ? '' : stats.birthtimeMs;
  // V8 would keep a template string as a tree of its parts, which is several times as large.
  return [stats.dev, stats.ino, birth].join();
}

/** Where a link leads in the end, or where it points if it dangles. */
export function linkTarget(link: string): string | undefined {
  return (
    attempt(() => realpathSync.native(link)) ??
    attempt(() => resolve(realpathSync.native(dirname(link)), readlinkSync(link)))
  );
}

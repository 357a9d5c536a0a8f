import { lstatSync, readlinkSync, realpathSync, type Stats, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

/** Stats a path; undefined for whatever cannot be reached, such as a link that loops. */
export function statOf(path: string, follow = true): Stats | undefined {
  try {
    return (follow ? statSync : lstatSync)(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Tells a file from another that took its place. File systems reuse inode numbers at once. */
export function identityOf(stats: Stats): string {
  return `${stats.dev}:${stats.ino}:${stats.birthtimeMs}`;
}

/** Where a link leads in the end, or where it points if it dangles. */
export function linkTarget(link: string): string | undefined {
  try {
    return realpathSync.native(link);
  } catch {
    try {
      return resolve(realpathSync.native(dirname(link)), readlinkSync(link));
    } catch {
      return undefined;
    }
  }
}

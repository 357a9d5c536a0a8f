import { existsSync, lstatSync, mkdirSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { attempt } from '../../support/attempt.ts';

function userCacheHome(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (XDG_CACHE_HOME && isAbsolute(XDG_CACHE_HOME)) return XDG_CACHE_HOME;
  if (process.platform === 'win32' && LOCALAPPDATA) return LOCALAPPDATA;
  return join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
}

/** Cached code gets executed, so a directory that somebody else can write to is refused. */
function ifPrivate(path: string): string | undefined {
  if (!isAbsolute(path)) return undefined;
  if (!existsSync(path)) mkdirSync(path, { recursive: true, mode: 0o700 });
  const stats = lstatSync(path);
  const user = process.geteuid?.();
  const isPrivate = user === undefined || (stats.uid === user && (stats.mode & 0o022) === 0);
  return stats.isDirectory() && isPrivate ? path : undefined;
}

/** The directory of both disk caches, created if need be. Undefined where there can be none. */
export function cacheDirectory(): string | undefined {
  return (
    attempt(() => ifPrivate(join(userCacheHome(), 'reloader'))) ??
    attempt(() => ifPrivate(join(tmpdir(), `reloader-cache-${process.geteuid?.() ?? 0}`)))
  );
}

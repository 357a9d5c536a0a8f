import { existsSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join, parse, relative, resolve, sep } from 'node:path';
import { attempt } from '../support/attempt.ts';
import { upwardsFrom } from '../support/paths.ts';

/** A made-up file name. A rule that matches it in a directory matches every name in that directory. */
export const ANY_NAME = '\u2400';

export function toSlashes(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

/** The relative path, with forward slashes. It is absolute if the two are on different drives. */
export function relativePath(from: string, to: string): string {
  // Most paths are below `from`, and `relative` is slow enough to show in a large tree.
  const isBelow = to[from.length] === sep && to.startsWith(from);
  return toSlashes(isBelow ? to.slice(from.length + 1) : relative(from, to));
}

export function isInside(path: string, directory: string): boolean {
  if (!path.startsWith(directory)) return false;
  return (
    path.length === directory.length || path[directory.length] === sep || directory.endsWith(sep)
  );
}

/** The directories above a path, nearest first. */
export function ancestors(path: string): string[] {
  return upwardsFrom(path).slice(1);
}

/** The nearest directory, at or above this one, that has an entry of this name. */
export function nearestWith(name: string, directory: string): string | undefined {
  return upwardsFrom(directory).find((path) => existsSync(join(path, name)));
}

/** The paths below `directory` on the way down to `path`, ending with `path`. */
export function descent(directory: string, path: string): string[] {
  const steps: string[] = [];
  for (let step = path; step.length > directory.length; ) {
    const parent = dirname(step);
    if (parent === step) break;
    steps.unshift(step);
    step = parent;
  }
  return steps;
}

/** The form in which macOS and Windows compare names. */
export function foldName(name: string): string {
  return name.normalize().toLowerCase();
}

/** The path without links. The part of it that does not exist yet stays as it is. */
export function resolveLinks(path: string): string {
  const parent = dirname(path);
  const real = attempt(() => realpathSync.native(path));
  return real ?? (parent === path ? path : join(resolveLinks(parent), basename(path)));
}

/** Where a link leads in the end, or where it points if it dangles. */
export function linkTarget(link: string): string | undefined {
  return (
    attempt(() => realpathSync.native(link)) ??
    attempt(() => resolve(realpathSync.native(dirname(link)), readlinkSync(link)))
  );
}

/**
 * Spells a path as events will: as on disk, which on macOS and Windows may differ from what was
 * typed in letter case or in how accents are composed. What it shares with `cwd` is spelled as there.
 */
export function diskSpelling(path: string, cwd: string): string {
  if (process.platform === 'linux') return path;
  const { root } = parse(path);
  let spelled = foldName(root) === foldName(parse(cwd).root) ? parse(cwd).root : root;
  for (const name of path.slice(root.length).split(sep).filter(Boolean)) {
    const typed = join(spelled, name);
    if (isInside(cwd, typed) || !existsSync(typed)) {
      spelled = typed;
      continue;
    }
    const isTwin = (other: string): boolean => foldName(other) === foldName(name);
    const twins = attempt(() => readdirSync(spelled))?.filter(isTwin) ?? [];
    const towardsCwd = isInside(cwd, spelled) ? relativePath(spelled, cwd).split('/', 1) : [];
    // Several such names mean that this file system tells them apart.
    spelled = twins.length === 1 ? join(spelled, towardsCwd.find(isTwin) ?? `${twins[0]}`) : typed;
  }
  return spelled;
}

export function isGlob(text: string): boolean {
  return /[*?]|\[.+\]|\{.*,.*\}/.test(text);
}

/** Splits an entry where its glob begins. What exists on disk, such as `app/[id]`, is no glob. */
export function splitGlob(entry: string, cwd: string): { base: string; glob?: string } {
  // A root can be `/`, `C:\` or `\\server\share\`.
  const { root } = parse(entry);
  const segments = toSlashes(entry.slice(root.length)).split('/');
  let base = resolve(cwd, root);
  for (const [index, segment] of segments.entries()) {
    const next = join(base, segment);
    if (isGlob(segment) && !existsSync(next)) {
      return {
        base: diskSpelling(base, cwd),
        glob: segments.slice(index).filter(Boolean).join('/'),
      };
    }
    base = next;
  }
  return { base: diskSpelling(base, cwd) };
}

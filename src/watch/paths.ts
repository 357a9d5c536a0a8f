import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';

/** A name that no rule spells out, so a rule that matches it matches everything beside it. */
export const ANY_NAME = '\u2400';

export function relativePath(from: string, to: string): string {
  return relative(from, to).replaceAll(sep, '/');
}

export function isInside(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** The folders above a path, nearest first. */
export function ancestors(path: string): string[] {
  const parent = dirname(path);
  return parent === path ? [] : [parent, ...ancestors(parent)];
}

/** The paths below `folder` on the way down to `path`, ending with `path`. */
export function descent(folder: string, path: string): string[] {
  const steps: string[] = [];
  for (let step = path; step.length > folder.length; step = dirname(step)) steps.unshift(step);
  return steps;
}

export function isGlob(text: string): boolean {
  return /[*?]|\[.+\]|\{.*,.*\}/.test(text);
}

/** Splits an entry where its glob begins. What exists on disk, such as `app/[id]`, is no glob. */
export function splitGlob(entry: string, cwd: string): { base: string; glob?: string } {
  const segments = (sep === '/' ? entry : entry.replaceAll(sep, '/')).split('/');
  let base = cwd;
  for (const [index, segment] of segments.entries()) {
    const next = index === 0 ? resolve(cwd, `${segment}/`) : join(base, segment);
    if (isGlob(segment) && !existsSync(next)) {
      return { base, glob: segments.slice(index).filter(Boolean).join('/') };
    }
    base = next;
  }
  return { base };
}

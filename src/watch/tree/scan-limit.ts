import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import { ReloaderError } from '../../support/errors.ts';

const MOST_ENTRIES = 500_000;
const MOST_ENTRIES_AT_HOME = 20_000;

/** A directory that the user named is watched whatever its size. */
function limitOf({ cwd, paths }: Profile): number {
  const roots = paths.map((path) => resolve(cwd, path));
  const isUnnamed = roots.length === 1 && roots[0] === cwd;
  if (roots.some((root) => root === dirname(root)) || (isUnnamed && cwd === homedir()))
    return MOST_ENTRIES_AT_HOME;
  return isUnnamed ? MOST_ENTRIES : Infinity;
}

/** Returns a counter for the entries of the first scan, which throws when there are too many. */
export function entryCounter(profile: Profile): () => number {
  const limit = limitOf(profile);
  let entries = 0;
  return () => {
    if (++entries <= limit) return entries;
    throw new ReloaderError(
      `${resolve(profile.cwd, `${profile.paths[0]}`)} holds over ${limit.toLocaleString('en')} files and directories. Start in your project's directory, or name what to watch with -w.`,
    );
  };
}

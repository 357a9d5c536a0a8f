import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import { attempt } from '../../support/attempt.ts';
import { splitGlob } from '../paths.ts';
import { PatternList } from './patterns.ts';

function holdsMatch(directory: string, list: PatternList): boolean {
  const entries = attempt(() => readdirSync(directory, { withFileTypes: true })) ?? [];
  return entries.some((entry) => {
    const path = join(directory, entry.name);
    if (!entry.isDirectory()) return list.match(path) !== undefined;
    return entry.name !== 'node_modules' && entry.name !== '.git' && holdsMatch(path, list);
  });
}

/** Whether any entry of `outputs` matches no file on disk. */
export function lacksOutput(profile: Profile): boolean {
  return profile.outputs
    .filter((output) => !output.startsWith('!'))
    .some((output) => {
      const { base, glob } = splitGlob(output, profile.cwd);
      return glob ? !holdsMatch(base, PatternList.of([output], profile)) : !existsSync(base);
    });
}

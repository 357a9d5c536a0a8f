import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import { splitGlob } from '../paths.ts';
import { PatternList } from './patterns.ts';

function holdsMatch(directory: string, list: PatternList): boolean {
  try {
    return readdirSync(directory, { withFileTypes: true }).some((entry) => {
      const path = join(directory, entry.name);
      if (!entry.isDirectory()) return list.match(path) !== undefined;
      return entry.name !== 'node_modules' && entry.name !== '.git' && holdsMatch(path, list);
    });
  } catch {
    return false;
  }
}

/** Whether any entry of `outputs` has no file to show for it. */
export function lacksOutput(profile: Profile): boolean {
  return profile.outputs
    .filter((output) => !output.startsWith('!'))
    .some((output) => {
      const { base, glob } = splitGlob(output, profile.cwd);
      return glob ? !holdsMatch(base, PatternList.of([output], profile)) : !existsSync(base);
    });
}

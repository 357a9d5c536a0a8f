import { readdirSync } from 'node:fs';
import { basename, dirname, extname, resolve } from 'node:path';
import { kindIn } from '../../command/host.ts';
import { findEntry } from '../../command/node/entry.ts';
import type { Profile } from '../../config/profile.ts';
import { closeMatch } from '../../support/suggest.ts';

function namesIn(directory: string): string[] {
  try {
    return readdirSync(directory);
  } catch {
    return [];
  }
}

function correctionOf(path: string, cwd: string): string | undefined {
  const name = basename(path);
  if (/[*?[{]/.test(path) || !path.endsWith(name) || kindIn(cwd)(path)) return undefined;
  // `build.js` is no correction for a `build` directory.
  const similar = namesIn(dirname(resolve(cwd, path))).filter(
    (each) => Boolean(extname(each)) === Boolean(extname(name)),
  );
  const match = closeMatch(name, similar);
  return match && path.slice(0, -name.length) + match;
}

/**
 * A line for each watched path or script that is missing while a similar name exists. A missing
 * path alone is no mistake, because it may be created later.
 */
export function misspeltPaths({ cwd, paths, scripts, setup, build }: Profile): string[] {
  // These steps may be what creates it.
  if (setup.length + build.length > 0 || scripts.length > 1) return [];
  const entries = scripts.flatMap(({ command }) =>
    command.kind === 'node' && !findEntry(command.entry, kindIn(cwd)) ? [command.entry] : [],
  );
  return [...new Set([...paths, ...entries])].flatMap((path) => {
    const correction = correctionOf(path, cwd);
    return correction ? `${path} does not exist. Did you mean ${correction}?` : [];
  });
}

import { readdirSync } from 'node:fs';
import { basename, dirname, extname, relative, resolve } from 'node:path';
import { type Host, kindIn } from '../../command/host.ts';
import { findEntry } from '../../command/node/entry.ts';
import type { LoadedConfig } from '../../config/load/load.ts';
import type { Source } from '../../config/load/source.ts';
import type { Profile } from '../../config/profile.ts';
import { attempt } from '../../support/attempt.ts';
import type { Note } from '../../support/log.ts';
import { closeMatch } from '../../support/suggest.ts';
import type { Flags } from '../args/arguments.ts';
import { misplacedWords } from './misplaced.ts';
import { slowAppHints } from './slow-apps.ts';

/** Says which config was read, and what became of the dev line. */
export function loadNotes(loaded: LoadedConfig, source: Source, host: Host): Note[] {
  const { origin, root, notes } = loaded;
  const aboutLine = notes.map((message): Note => ({ type: 'note', level: 'info', message }));
  if (!origin) return aboutLine;
  const { label, tool } = origin;
  const isForeign = tool && tool !== 'procfile' && !source.as && !label.endsWith('command line');
  const place = root === host.cwd ? '' : `; running in ${relative(host.cwd, root)}`;
  const message = `read ${label}${isForeign ? `, a config of ${tool}` : ''}${place}`;
  return [{ type: 'note', level: isForeign || place ? 'info' : 'debug', message }, ...aboutLine];
}

function correctionOf(path: string, cwd: string): string | undefined {
  const name = basename(path);
  if (/[*?[{]/.test(path) || !path.endsWith(name) || kindIn(cwd)(path)) return undefined;
  const siblings = attempt(() => readdirSync(dirname(resolve(cwd, path)))) ?? [];
  // `build.js` is no correction for a `build` directory.
  const similar = siblings.filter((each) => Boolean(extname(each)) === Boolean(extname(name)));
  const match = closeMatch(name, similar);
  return match && path.slice(0, -name.length) + match;
}

/**
 * A line for each watched path or script that is missing while a similar name exists. A missing
 * path alone is no mistake, because it may be created later.
 */
function misspeltPaths({ cwd, paths, scripts, setup, build }: Profile): string[] {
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

/** Lines that give a better command, where the one that was typed is slow or probably a mistake. */
export function hintsFor(scan: Flags, loaded: LoadedConfig, host: Host): string[] {
  const misplaced = misplacedWords(scan, loaded, host);
  if (misplaced) return [misplaced];
  const misspelt = loaded.plan.profiles.flatMap(misspeltPaths);
  if (misspelt.length > 0) return misspelt;
  // The notes have already said what became of a dev line.
  if (loaded.notes.length > 0 || scan.has('once') || scan.has('noGuess')) return [];
  return slowAppHints(scan, loaded, host);
}

import { relative } from 'node:path';
import type { Host } from '../../command/host.ts';
import type { Loaded, Source } from '../../config/load/load.ts';
import type { Note } from '../../support/log.ts';
import type { Flags } from '../args/arguments.ts';
import { misplacedWords } from './misplaced.ts';
import { misspeltPaths } from './misspelt.ts';
import { slowAppHint } from './slow-apps.ts';

/** Says which config was read, and what became of the dev line. */
export function loadNotes({ origin, root, notes }: Loaded, source: Source, host: Host): Note[] {
  const note = (message: string, isNews = true): Note => ({
    type: 'note',
    level: isNews ? 'info' : 'debug',
    message,
  });
  if (!origin) return notes.map((message) => note(message));
  const { label, tool } = origin;
  const isForeign =
    tool !== undefined && tool !== 'procfile' && !source.as && !label.endsWith('command line');
  const place = root === host.cwd ? '' : `; running in ${relative(host.cwd, root)}`;
  const read = `read ${label}${isForeign ? `, a config of ${tool}` : ''}${place}`;
  return [note(read, isForeign || place !== ''), ...notes.map((message) => note(message))];
}

/** Lines that give a better command, where the one that was typed is slow or probably a mistake. */
export async function hintsFor(scan: Flags, loaded: Loaded, host: Host): Promise<string[]> {
  const misplaced = misplacedWords(scan, loaded, host);
  if (misplaced) return [misplaced];
  const misspelt = loaded.plan.profiles.flatMap(misspeltPaths);
  if (misspelt.length > 0) return misspelt;
  // The notes have already said what became of a dev line.
  if (loaded.notes.length > 0 || scan.has('once')) return [];
  return loaded.plan.profiles.flatMap((profile) => slowAppHint(profile, scan, loaded, host) ?? []);
}

import { join } from 'node:path';
import { type Host, kindIn, which } from '../../command/host.ts';
import { findEntry } from '../../command/node/entry.ts';
import { joinWords, splitAssignments } from '../../command/shell-words.ts';
import type { Plan } from '../../config/profile.ts';
import { DEFAULT_PROFILE } from '../../config/schema/tables.ts';
import { ReloaderError } from '../../support/errors.ts';
import type { Flags } from './arguments.ts';

/** Words that read as subcommands but name programs that control the machine, and the flags meant. */
const MEANT = new Map([
  ['init', '--init'],
  ['shutdown', '--ctl stop'],
  ['halt', '--ctl stop'],
  ['poweroff', '--ctl stop'],
  ['reboot', '--ctl restart'],
]);

/** Refuses `reloader init` and the like, for which a hint would come too late. */
export function refuseSystemCommand(scan: Flags, { profiles }: Plan, host: Host): void {
  // `--` and -n say that the rest is meant as it stands.
  if (scan.separator !== undefined || scan.has('noGuess') || scan.has('as')) return;
  const [first = ''] = splitAssignments(scan.words).words;
  const meant = MEANT.get(first);
  const main = profiles.find(({ name }) => name === DEFAULT_PROFILE);
  const step = main?.scripts.at(-1);
  if (!meant || !main || step?.display.split(' ')[0] !== first) return;
  // The project's own command of that name comes first on a step's PATH.
  if (main.binFolders.some((folder) => which(join(folder, first), host))) return;
  const better = findEntry(first, kindIn(main.cwd)) ? `./${first}` : meant;
  throw new ReloaderError(
    `reloader has no subcommands, and does not run the system's ${first} unasked. Did you mean \`reloader ${better}\`? To run a program of that name, use \`${joinWords(['reloader', '--', ...scan.words])}\`.`,
  );
}

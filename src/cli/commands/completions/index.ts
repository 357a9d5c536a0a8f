import type { Host } from '../../../command/host.ts';
import { loadFirst, type Source } from '../../../config/load/load.ts';
import { nameOf } from '../../../config/schema/tables.ts';
import { ReloaderError } from '../../../support/errors.ts';
import { suggest } from '../../../support/suggest.ts';
import { bashScript } from './bash.ts';
import { fishScript } from './fish.ts';
import { completedFlags, SHELLS } from './table.ts';
import { zshScript } from './zsh.ts';

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript };

/** Half a config is normal while somebody edits it, and then there is just nothing to offer. */
async function profileNames(source: Source, host: Host): Promise<string> {
  const loaded =
    source.file === '-' ? undefined : await loadFirst(source, host).catch(() => undefined);
  if (!loaded || 'action' in loaded) return '';
  const names = loaded.tables.profiles.map(nameOf).filter((name) => !/\p{Cc}/u.test(name));
  return names.map((name) => `${name}\n`).join('');
}

/** Prints the script for a shell. The scripts call this with `profiles`, for the current names. */
export async function printCompletions(shell: string, source: Source, host: Host): Promise<number> {
  const known = SHELLS.find((name) => name === shell);
  if (!known && shell !== 'profiles')
    throw new ReloaderError(`--completions: unknown shell "${shell}". ${suggest(shell, SHELLS)}`);
  process.stdout.write(known ? SCRIPTS[known](completedFlags()) : await profileNames(source, host));
  return 0;
}

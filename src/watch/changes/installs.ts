import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { changeTimeOf } from '../disk.ts';

/** Finds the directory that an installed file, a manifest or a lock file belongs to. */
const INSTALL_FILE =
  /^(.*?)[\\/](node_modules[\\/]|(package(-lock)?\.json|pnpm-lock\.yaml|yarn\.lock|bun\.lockb?)$)/;
/** What npm, pnpm, Yarn and Bun write as an install ends, from within `node_modules`. */
const END_MARKERS = [
  '.package-lock.json',
  '.modules.yaml',
  '.yarn-integrity',
  '.yarn-state.yml',
  '../bun.lock',
];
/** A few packages may have been put there by hand, so that no marker will follow. */
const FEW_PACKAGES = 3;
/** How long an install may go without touching a package, as while it runs their scripts. */
const LONGEST_GAP_MS = { few: 1500, many: 15_000 };

function isInstallingInto(directory: string, since: number): boolean {
  const timeOf = (name: string): number => changeTimeOf(join(directory, name), false);
  const endedAt = Math.max(since, ...END_MARKERS.map(timeOf));
  const ages = (attempt(() => readdirSync(directory)) ?? [])
    .filter((name) => name[0] !== '.' || name === '.pnpm')
    .map(timeOf)
    .filter((time) => time > endedAt)
    .map((time) => Math.abs(Date.now() - time));
  const recent = ages.filter((age) => age < LONGEST_GAP_MS.many);
  return recent.length > FEW_PACKAGES || recent.some((age) => age < LONGEST_GAP_MS.few);
}

/**
 * Whether any of these changes belongs to an install that has not ended, so that more will follow.
 * @param since Packages that are older than this are no sign of an install.
 */
export function isInstalling(paths: readonly string[], since: number): boolean {
  const roots = new Set(paths.flatMap((path) => INSTALL_FILE.exec(path)?.[1] ?? []));
  return [...roots].some((root) => isInstallingInto(join(root, 'node_modules'), since));
}

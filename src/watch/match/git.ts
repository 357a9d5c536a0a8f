import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { tryStat } from '../disk.ts';

/** Git stops at this depth too, which ends a circle of includes. */
const MAX_INCLUDE_DEPTH = 10;

/** The text of a readable file, and empty for anything else. Opening a FIFO would block. */
export function textOf(path: string): string {
  const bytes = tryStat(path)?.isFile() && attempt(() => readFileSync(path));
  // PowerShell writes UTF-16.
  return bytes ? new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes) : '';
}

/** In a worktree or a submodule, `.git` is a file that names the real directory. */
function namedGitDirectory(checkout: string): string {
  return /^gitdir: (.+)/.exec(textOf(join(checkout, '.git')))?.[1] ?? '';
}

/** Whether `git worktree add` made this directory. A submodule's data lies under `modules`. */
export function isWorktree(directory: string): boolean {
  return /(?<![\\/]modules)[\\/]worktrees[\\/][^\\/]+$/.test(namedGitDirectory(directory));
}

/** The repository's `info/exclude`, which all of its worktrees share, and the config beside it. */
export function repositoryFiles(checkout: string): { exclude: string; config: string } {
  const own = resolve(checkout, namedGitDirectory(checkout) || '.git');
  const common = resolve(own, textOf(join(own, 'commondir')).trim());
  return { exclude: join(common, 'info', 'exclude'), config: join(common, 'config') };
}

/** Each value of `core.excludesFile` in a config file and in those that it always includes. */
function excludesFilesIn(config: string, depth = 0): string[] {
  const entries = /^\s*(?:\[(.*?)\])?[ \t]*(?:([\w-]+)[ \t]*=[ \t]*(?:"(.*?)"|([^#;\n]*)))?/gm;
  let section = '';
  return [...textOf(config).matchAll(entries)].flatMap(([, header, name, quoted, bare]) => {
    section = header ?? section;
    const key = `${section}.${name}`.toLowerCase();
    const path = (quoted ?? bare ?? '').trim().replace(/^~(?=\/)/, homedir);
    if (key === 'core.excludesfile') return [path];
    const includes = key === 'include.path' && depth < MAX_INCLUDE_DEPTH;
    return includes ? excludesFilesIn(resolve(dirname(config), path), depth + 1) : [];
  });
}

/** The user's own ignore file. Asking git for it would add a process to every start. */
export function globalIgnoreFile(checkout: string): string {
  const { XDG_CONFIG_HOME, GIT_CONFIG_GLOBAL } = process.env;
  const directory = join(XDG_CONFIG_HOME || join(homedir(), '.config'), 'git');
  const own = GIT_CONFIG_GLOBAL ?? [join(directory, 'config'), join(homedir(), '.gitconfig')];
  const configs = ['/etc/gitconfig', own, repositoryFiles(checkout).config].flat();
  const named = configs.flatMap((config) => excludesFilesIn(config)).at(-1);
  return resolve(checkout, named ?? join(directory, 'ignore'));
}

import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { delimiter, extname, join, resolve, sep } from 'node:path';
import { attempt } from '../support/attempt.ts';
import { IS_WINDOWS, upwardsFrom } from '../support/paths.ts';
import { mergeVariables, variableOf } from '../support/variables.ts';

// The default PATHEXT also has `.js`, which would open a script in Windows Script Host.
const WINDOWS_PROGRAMS = ['.com', '.exe', '.bat', '.cmd'];
// pnpm's shims hold a long NODE_PATH.
const HEAD_BYTES = 16_384;

/** What resolving a config depends on besides the config. */
export interface Host {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** Node flags that let it run TypeScript, for a step that goes through the shell. */
  readonly typescriptFlags: readonly string[];
}

export function withEnvironment(host: Host, ...layers: readonly NodeJS.ProcessEnv[]): Host {
  return { ...host, env: mergeVariables(host.env, ...layers) };
}

export type KindOf = (path: string) => 'file' | 'directory' | undefined;

export function kindOf(path: string): ReturnType<KindOf> {
  const stats = attempt(() => statSync(path, { throwIfNoEntry: false }));
  return stats && (stats.isDirectory() ? 'directory' : 'file');
}

/** `kindOf` for paths that are relative to a directory. */
export function kindIn(directory: string): KindOf {
  return (path) => kindOf(resolve(directory, path));
}

/** The nearest path of this name, in a directory or above it. */
export function findUp(name: string, directory: string): string | undefined {
  return upwardsFrom(directory)
    .map((each) => join(each, name))
    .find(kindOf);
}

export function isExecutable(path: string): boolean {
  // On Windows every file has the permission, and the extension decides.
  if (IS_WINDOWS && !WINDOWS_PROGRAMS.includes(extname(path).toLowerCase())) return false;
  if (kindOf(path) !== 'file') return false;
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    // Whatever keeps us from running the file would keep a step from it too.
    return false;
  }
}

/** The start of a file, which is enough for a shebang or a shim. Empty if it cannot be read. */
export function headOf(path: string): string {
  // Opening a named pipe would block.
  const descriptor = attempt(() => (statSync(path).isFile() ? openSync(path, 'r') : undefined));
  if (descriptor === undefined) return '';
  const head = Buffer.alloc(HEAD_BYTES);
  const length = attempt(() => readSync(descriptor, head)) ?? 0;
  closeSync(descriptor);
  return head.toString('utf8', 0, length);
}

/** Whether the system can start this script without being told its interpreter. */
export function runsByItself(path: string): boolean {
  return !IS_WINDOWS && isExecutable(path) && headOf(path).startsWith('#!');
}

/** Whether a command names a file, as opposed to something to look for on `PATH`. */
export function isPath(word: string): boolean {
  return word.includes('/') || word.includes(sep);
}

/** Every `node_modules/.bin` from a directory upwards. */
export function localBinDirectories(directory: string): string[] {
  return upwardsFrom(directory).map((each) => join(each, 'node_modules', '.bin'));
}

/** Finds a program as a step would: by its path, or in `node_modules/.bin` and then on `PATH`. */
export function which(name: string, { cwd, env }: Pick<Host, 'cwd' | 'env'>): string | undefined {
  const isComplete = !IS_WINDOWS || WINDOWS_PROGRAMS.includes(extname(name).toLowerCase());
  const directories = isPath(name)
    ? ['.']
    : [...localBinDirectories(cwd), ...(variableOf('PATH', env) ?? '').split(delimiter)];
  const names = isComplete ? [name] : WINDOWS_PROGRAMS.map((ending) => name + ending);
  return directories
    .flatMap((directory) => names.map((each) => resolve(cwd, directory, each)))
    .find(isExecutable);
}

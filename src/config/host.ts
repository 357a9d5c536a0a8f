import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';

/** What resolving a config depends on besides the config. */
export interface Host {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** Node flags that let it run TypeScript, for a step that goes through the shell. */
  readonly typescriptFlags: readonly string[];
}

export function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return kindOf(path) === 'file';
  } catch {
    return false;
  }
}

/** Whether the system can start this script without being told its interpreter. */
export function runsByItself(path: string): boolean {
  if (process.platform === 'win32' || !isExecutable(path)) return false;
  const start = Buffer.alloc(2);
  const descriptor = openSync(path, 'r');
  readSync(descriptor, start);
  closeSync(descriptor);
  return start.toString() === '#!';
}

/** Every `node_modules/.bin` from a folder upwards. */
export function localBinFolders(folder: string): string[] {
  const above = dirname(folder) === folder ? [] : localBinFolders(dirname(folder));
  return [join(folder, 'node_modules', '.bin'), ...above];
}

/** Finds a program as a step would: in `node_modules/.bin`, then on `PATH`. */
export function which(name: string, { cwd, env }: Host): string | undefined {
  const endings = process.platform === 'win32' ? ['.exe', '.cmd', '.bat'] : [''];
  return [...localBinFolders(cwd), ...(env.PATH ?? env.Path ?? '').split(delimiter)]
    .flatMap((folder) => endings.map((ending) => resolve(cwd, folder, name + ending)))
    .find(isExecutable);
}

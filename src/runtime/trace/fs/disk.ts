// The tracer's own view of the disk. It never throws, and goes around any patch of `fs`.
import fs, { type Stats } from 'node:fs';
import { resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { attempt } from '../../../support/attempt.ts';

const { statSync, lstatSync, readdirSync, readFileSync, openSync, readSync, closeSync } = fs;
const { cwd } = process;

const MAX_LISTED_ENTRIES = 50_000;

export function statOf(path: string): Stats | undefined {
  return attempt(() => statSync(path, { throwIfNoEntry: false }));
}

export function contentOf(path: string): Buffer | undefined {
  return attempt(() => readFileSync(path));
}

/** Up to `length` bytes from the start of a regular file. */
export function headOf(path: string, length: number): Buffer | undefined {
  const descriptor = attempt(() => openSync(path, 'r'));
  if (descriptor === undefined) return undefined;
  const head = Buffer.allocUnsafe(length);
  const size = attempt(() => readSync(descriptor, head, 0, length, 0));
  attempt(() => closeSync(descriptor));
  return head.subarray(0, size ?? 0);
}

/** The absolute path that an argument of an `fs` function names, unless it is a descriptor. */
export function pathOf(argument: unknown): string | undefined {
  if (typeof argument === 'string' && argument[0] === sep && sep === '/')
    return argument.includes('/.') ? resolve(argument) : argument;
  return attempt(() => {
    if (argument instanceof URL) return fileURLToPath(argument);
    if (argument instanceof Uint8Array) return resolve(Buffer.from(argument).toString());
    if (typeof argument !== 'string') return undefined;
    // `resolve` takes long enough to show beside a small write.
    const isPlain = sep === '/' && argument[0] !== '.' && !argument.includes('/.');
    return isPlain ? `${cwd()}/${argument}` : resolve(argument);
  });
}

/** What lies below a path, each as the text to append to it. Empty if it is no directory. */
export function listBelow(path: string): string[] {
  if (!attempt(() => lstatSync(path, { throwIfNoEntry: false }))?.isDirectory()) return [];
  const found: string[] = [];
  const directories = [''];
  for (const directory of directories) {
    if (found.length > MAX_LISTED_ENTRIES) break;
    const entries = attempt(() => readdirSync(path + directory, { withFileTypes: true }));
    for (const entry of entries ?? []) {
      const below = directory + sep + entry.name;
      found.push(below);
      if (entry.isDirectory() && entry.name !== 'node_modules') directories.push(below);
    }
  }
  return found;
}

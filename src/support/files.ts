import { readFileSync, realpathSync, statSync } from 'node:fs';
import { attempt } from './attempt.ts';

/** Reads a file as UTF-8, without a byte order mark. */
export function readText(file: string): string {
  return readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
}

export function isFile(path: string): boolean {
  return attempt(() => statSync(path, { throwIfNoEntry: false })?.isFile()) ?? false;
}

/** The path without links, or as it is if nothing is there. */
export function realPath(path: string): string {
  return attempt(() => realpathSync(path)) ?? path;
}

import nodeFs from 'node:fs';
import { attempt } from '../../support/attempt.ts';

/** Copied before the app runs, so that neither its patches nor the file tracer see the loader's work. */
export const fs = {
  existsSync: nodeFs.existsSync,
  lstatSync: nodeFs.lstatSync,
  mkdirSync: nodeFs.mkdirSync,
  readFileSync: nodeFs.readFileSync,
  readdirSync: nodeFs.readdirSync,
  realpathSync: nodeFs.realpathSync,
  renameSync: nodeFs.renameSync,
  statSync: nodeFs.statSync,
  unlinkSync: nodeFs.unlinkSync,
  writeFileSync: nodeFs.writeFileSync,
};

export function readText(file: string): string {
  return fs.readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
}

export function isFile(path: string): boolean {
  return attempt(() => fs.statSync(path, { throwIfNoEntry: false })?.isFile()) ?? false;
}

/** The path without links, or as it is if nothing is there. */
export function realPath(path: string): string {
  return attempt(() => fs.realpathSync(path)) ?? path;
}

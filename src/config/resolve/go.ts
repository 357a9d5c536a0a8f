import { readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { kindOf } from '../../command/host.ts';
import { upwardsFrom } from '../../support/paths.ts';
import { readText } from '../file/decode.ts';
import { anchored } from './paths.ts';

/**
 * What to give `go run` for a file, which it would compile without the rest of its package. That is
 * the file alone if it is a program by itself, as in a directory of several.
 */
export function goTarget(file: string, cwd: string): string[] {
  const directory = resolve(cwd, dirname(file));
  const sourceOf = (name: string): string => readText(join(directory, name), name) ?? '';
  const isInPackage = (name: string): boolean =>
    /^[^._].*(?<!_test)\.go$/.test(name) &&
    /^package main\b/m.test(sourceOf(name)) &&
    !/^\/\/ ?(go:build|\+build) ignore/m.test(sourceOf(name));
  if (!kindOf(resolve(cwd, file)) || !isInPackage(basename(file))) return [file];
  const others = readdirSync(directory).filter(
    (name) => name !== basename(file) && isInPackage(name),
  );
  if (others.length === 0 || others.some((name) => /^func main\(/m.test(sourceOf(name))))
    return [file];
  // Outside a module, Go takes only a list of files.
  return upwardsFrom(directory).some((each) => kindOf(join(each, 'go.mod')))
    ? [anchored(dirname(file))]
    : [file, ...others.map((name) => join(dirname(file), name))];
}

import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { kindOf } from '../../command/host.ts';
import { upwardsFrom } from '../../support/paths.ts';
import { anchored } from './paths.ts';

/**
 * `go run main.go` compiles that file without the rest of its package, so this names the whole
 * package. In a directory of several programs, it names the file alone.
 */
export function goTarget(file: string, cwd: string): string[] {
  const directory = resolve(cwd, dirname(file));
  const sourceOf = (name: string): string =>
    kindOf(join(directory, name)) === 'file' ? readFileSync(join(directory, name), 'utf8') : '';
  const isInPackage = (name: string): boolean =>
    /^[^._].*(?<!_test)\.go$/.test(name) &&
    /^package main\b/m.test(sourceOf(name)) &&
    !/^\/\/ ?(go:build|\+build) ignore/m.test(sourceOf(name));
  if (!isInPackage(basename(file))) return [file];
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

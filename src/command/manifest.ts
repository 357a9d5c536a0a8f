import { join, relative } from 'node:path';
import { messageOf, ReloaderError } from '../support/errors.ts';
import { upwardsFrom } from '../support/paths.ts';
import type { Project } from './project.ts';

export interface Manifest {
  readonly [field: string]: unknown;
  readonly scripts?: Readonly<Record<string, unknown>>;
}

/** Reads a package.json. One that is missing is empty. */
export function parseManifest(text: string | undefined, label = 'package.json'): Manifest {
  try {
    return JSON.parse(text || '{}') ?? {};
  } catch (error) {
    throw new ReloaderError(`${label} is not valid JSON (${messageOf(error)}). Fix it.`);
  }
}

/** The package that a package manager would find from the project's directory. */
export function nearestManifest(
  project: Project,
): { directory: string; manifest: Manifest } | undefined {
  const directory = upwardsFrom(project.cwd).find((each) =>
    project.kindOf(join(each, 'package.json')),
  );
  if (!directory) return undefined;
  const path = relative(project.cwd, join(directory, 'package.json'));
  return { directory, manifest: parseManifest(project.read(path), path) };
}

export function scriptOf({ scripts }: Manifest, name: string): string | undefined {
  const script = scripts?.[name];
  return typeof script === 'string' && script.trim() ? script : undefined;
}

/** The text of each script that a word such as `dev`, `dev:*` or `npm:dev` may run. */
export function scriptsNamedBy(word: string, manifest: Manifest): string[] {
  const source = word
    .replace(/^(p?npm|yarn|bun|node):|^--run=|\(!.*\)/g, '')
    .replace(/[^\w*]/g, '\\$&');
  const pattern = new RegExp(`^(pre)?${source.replace(/\*+/g, '.*')}$`);
  return Object.keys(manifest.scripts ?? {})
    .filter((name) => pattern.test(name))
    .flatMap((name) => scriptOf(manifest, name) ?? []);
}

/** A regular expression for script names, as it was typed in a dev line. */
export function userPattern(source: string): RegExp {
  try {
    return new RegExp(source);
  } catch (error) {
    throw new ReloaderError(`${messageOf(error)}. Fix that pattern in the command.`);
  }
}

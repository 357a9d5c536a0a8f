import { dirname, relative } from 'node:path';
import { messageOf, ReloaderError } from '../support/errors.ts';
import { findUp } from './host.ts';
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

/** The package that a package manager would find from the project's directory, or an empty one. */
export function nearestPackage(project: Project): { directory: string; manifest: Manifest } {
  const file = findUp('package.json', project.cwd);
  if (!file) return { directory: '', manifest: {} };
  const path = relative(project.cwd, file);
  return { directory: dirname(file), manifest: parseManifest(project.read(path), path) };
}

export function scriptNames({ scripts }: Manifest): string[] {
  return Object.keys(scripts ?? {});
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
  return scriptNames(manifest)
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

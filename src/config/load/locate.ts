import { join, resolve } from 'node:path';
import { type Project, within } from '../../command/project.ts';
import { discoverTool, recogniseTool } from '../../formats/index.ts';
import { readDecoded } from '../../support/decode.ts';
import { ReloaderError } from '../../support/errors.ts';
import { upwardsFrom } from '../../support/paths.ts';
import { parseNative, parseToml, toolTable } from '../file/toml.ts';
import type { Located } from './source.ts';

export const NATIVE_FILE = 'reloader.toml';
const PYPROJECT = 'pyproject.toml';
const REPOSITORY_MARKERS = ['.git', '.hg', '.svn', '.jj'];
const PACKAGE_MARKERS = ['package.json', PYPROJECT, 'go.mod', 'Cargo.toml'];

function namedFile(file: string, project: Project): Located {
  const text = project.read(file);
  if (text === undefined)
    throw new ReloaderError(`there is no config file ${file}. Check the path after -f.`);
  const tool = recogniseTool(file, text);
  return tool ? { tool } : { native: { config: parseNative(text, file), label: file } };
}

function findNative(project: Project): Located | undefined {
  const own = project.read(NATIVE_FILE);
  // The shell has made an empty one by the time `--print-config > reloader.toml` runs.
  if (own?.trim()) return { native: { config: parseNative(own, NATIVE_FILE), label: NATIVE_FILE } };
  if (!project.kindOf(PYPROJECT)) return undefined;
  // A file that does not mention us is not parsed, as its mistakes are not ours to report.
  // One that cannot be read is read again below, which says why.
  if (!/\b(reloader|foremon)\b/.test(project.peek(PYPROJECT) ?? 'reloader')) return undefined;
  const text = readDecoded(resolve(project.cwd, PYPROJECT), PYPROJECT) ?? '';
  const config = toolTable(parseToml(text, PYPROJECT));
  // Only a file that has our table is followed for edits.
  if (config) project.read(PYPROJECT);
  return config && { native: { config, label: PYPROJECT } };
}

/** The config that `-f` names, or else the first that the directory has. */
export function locateConfig(project: Project, file?: string, hasProgram = false) {
  if (file !== undefined) return namedFile(file, project);
  const found = findNative(project);
  const tool = found ? undefined : discoverTool(project, hasProgram);
  return tool ? { tool } : found;
}

/**
 * The nearest directory above that has a config. The search ends at the repository's root, or
 * outside a repository at the package's, so that it never runs a stranger's config from /tmp.
 */
export function configDirectoryAbove(project: Project): string | undefined {
  const directories = upwardsFrom(project.cwd);
  const nearestWith = (markers: string[]): string | undefined =>
    directories.find((each) => markers.some((name) => project.kindOf(join(each, name))));
  const root = nearestWith(REPOSITORY_MARKERS) ?? nearestWith(PACKAGE_MARKERS) ?? project.cwd;
  return directories
    .slice(1, directories.indexOf(root) + 1)
    .find((directory) => locateConfig(within(project, directory)));
}

import { join, resolve } from 'node:path';
import type { Host } from '../../command/host.ts';
import { type Project, within } from '../../command/project.ts';
import { discoverTool, recogniseTool } from '../../formats/index.ts';
import type { Translation } from '../../formats/shared/format.ts';
import { readDecoded } from '../../support/decode.ts';
import { ReloaderError } from '../../support/errors.ts';
import { upwardsFrom } from '../../support/paths.ts';
import { parseNative, parseToml, toolTable } from '../file/toml.ts';
import { projectOf } from './project.ts';

export const NATIVE_FILE = 'reloader.toml';
const PYPROJECT = 'pyproject.toml';
const REPOSITORY_MARKERS = ['.git', '.hg', '.svn', '.jj'];
const PACKAGE_MARKERS = ['package.json', PYPROJECT, 'go.mod', 'Cargo.toml'];

/** Our own config, already read, or the tool whose config is there. */
export type Located =
  | { readonly native: Translation; readonly tool?: undefined }
  | { readonly native?: undefined; readonly tool: string };

function native(config: Translation['config'], label: string): Located {
  return { native: { config, label } };
}

function namedFile(file: string, project: Project): Located {
  const text = project.read(file);
  if (text === undefined)
    throw new ReloaderError(`there is no config file ${file}. Check the path after -f.`);
  const tool = recogniseTool(file, text);
  return tool ? { tool } : native(parseNative(text, file), file);
}

function findNative(project: Project): Located | undefined {
  const own = project.read(NATIVE_FILE);
  // The shell has made an empty one by the time `--print-config > reloader.toml` runs.
  if (own?.trim()) return native(parseNative(own, NATIVE_FILE), NATIVE_FILE);
  // Another tool's mistakes in this file are not ours to report.
  if (
    !project.kindOf(PYPROJECT) ||
    !/\b(reloader|foremon)\b/.test(project.peek(PYPROJECT) ?? 'reloader')
  )
    return undefined;
  const text = readDecoded(resolve(project.cwd, PYPROJECT), PYPROJECT) ?? '';
  const config = toolTable(parseToml(text, PYPROJECT));
  if (config) project.read(PYPROJECT);
  return config && native(config, PYPROJECT);
}

/** The config that `-f` names, or else the first that the directory has. */
export function locateConfig(
  file: string | undefined,
  hasProgram: boolean,
  project: Project,
): Located | undefined {
  if (file !== undefined) return namedFile(file, project);
  const found = findNative(project);
  const tool = found ? undefined : discoverTool(project, hasProgram);
  return tool ? { tool } : found;
}

/**
 * The nearest directory above that has a config. The search ends at the repository's root, or
 * outside a repository at the package's, so that it never runs a stranger's config from /tmp.
 */
export function configDirectoryAbove(host: Host): string | undefined {
  const project = projectOf(host);
  const directories = upwardsFrom(host.cwd);
  const [root = 0] = [REPOSITORY_MARKERS, PACKAGE_MARKERS]
    .map((markers) =>
      directories.findIndex((directory) =>
        markers.some((name) => project.kindOf(join(directory, name))),
      ),
    )
    .filter((index) => index >= 0);
  return directories
    .slice(1, root + 1)
    .find((directory) => locateConfig(undefined, false, within(project, directory)));
}

import { dirname, isAbsolute, join } from 'node:path';
import { findEntry } from '../../command/node/entry.ts';
import type { Project } from '../../command/project.ts';
import { anchored } from '../../config/resolve/paths.ts';
import { isTable, parseJson } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import { toggle } from '../shared/loaded-files.ts';
import { escapeGlob } from '../shared/translate.ts';

const FILE = '.node-dev.json';

/** The flags that ts-node-dev has kept from node-dev. */
export const SHARED_FLAGS = {
  poll: toggle('poll'),
  interval: { names: ['--interval'], value: 'MS' },
  debounce: { names: ['--debounce'], value: 'MS' },
};

export interface NodeDevFile {
  readonly label: string;
  readonly settings: Record<string, unknown>;
}

/** The config files of node-dev and ts-node-dev that exist: the script's, the project's, the user's. */
export function nodeDevFiles(
  script: string,
  named: string | undefined,
  project: Project,
): NodeDevFile[] {
  const beside = join(dirname(findEntry(script, project.kindOf) ?? script), FILE);
  return [...new Set(named ? [named] : [beside, FILE, join(project.home, FILE)])].flatMap(
    (path) => {
      const text = project.read(path);
      if (text === undefined) return [];
      const label =
        isAbsolute(path) && path.startsWith(project.home) && !named ? `~/${FILE}` : path;
      const settings = parseJson(text, label);
      if (!isTable(settings))
        throw new ReloaderError(`${label}: expected an object of settings. Put them in { }.`);
      return [{ label, settings }];
    },
  );
}

/** A pattern for every path that starts with this one, which is how both tools ignore files. */
export function prefixPattern(path: string): string {
  const pattern = anchored(path).replace(/[^/]+/g, escapeGlob);
  return /(^|\/)\.\.?$/.test(pattern) ? pattern : `${pattern}*`;
}

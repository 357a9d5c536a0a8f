import { dirname, join, relative, resolve } from 'node:path';
import { isTable, parseJson } from '../../support/documents.ts';
import { upwardsFrom, withSlashes } from '../../support/paths.ts';
import type { Project } from '../project.ts';

/** Keys of a tsconfig's `ts-node` table that change what is emitted, or where. */
const UNMATCHED_KEYS = ['compiler', 'transformers', 'moduleTypes', 'emit'];

/** Compiler options that only matter to the type check, or ask for what the built-in loader does. */
const HARMLESS_OPTION =
  /^(module(Resolution)?|types|typeRoots|lib|skipLibCheck|isolatedModules|sourceMap|declaration|strict\w*|no(Implicit|Unused)\w+|allow\w+|resolveJsonModule|esModuleInterop)$/;

export const SWC_TRANSPILER = /^ts-node\/transpilers\/swc/;

interface Tsconfig {
  readonly path: string;
  readonly compilerOptions: Record<string, unknown>;
  readonly tsNode: Record<string, unknown>;
}

function findBase(name: string, from: string, project: Project): string | undefined {
  const places = /^[./]/.test(name)
    ? [resolve(from, name)]
    : upwardsFrom(from).map((directory) => join(directory, 'node_modules', name));
  return places
    .flatMap((place) => [place, `${place}.json`, join(place, 'tsconfig.json')])
    .find((path) => project.kindOf(path) === 'file');
}

/** A tsconfig, followed by those that it extends. */
function chainOf(path: string, project: Project, seen = new Set<string>()): Tsconfig[] {
  if (seen.has(path)) return [];
  seen.add(path);
  const table = (value: unknown): Record<string, unknown> => (isTable(value) ? value : {});
  const document = table(parseJson(project.peek(path) ?? '', relative(project.cwd, path)));
  const bases = [document.extends ?? []]
    .flat()
    .reverse()
    .flatMap((name) => findBase(String(name), dirname(path), project) ?? []);
  return [
    { path, compilerOptions: table(document.compilerOptions), tsNode: table(document['ts-node']) },
    ...bases.flatMap((base) => chainOf(base, project, seen)),
  ];
}

/** The first of some compiler options that the built-in loader would have to follow. */
export function unmatchedOption(options: unknown): string | undefined {
  return Object.keys(isTable(options) ? options : {}).find((key) => !HARMLESS_OPTION.test(key));
}

/**
 * The modules that a tsconfig has ts-node preload. Returns the reason instead, if it has ts-node do
 * more than the built-in loader does.
 */
export function tsNodePreloads(tsconfig: string, project: Project): string[] | string {
  const chain = chainOf(tsconfig, project);
  const settings = Object.assign({}, ...chain.map(({ tsNode }) => tsNode).reverse());
  const plugins = chain.find(({ compilerOptions }) => compilerOptions.plugins)?.compilerOptions
    .plugins;
  const label = relative(project.cwd, tsconfig);
  // Plugins without `transform` are for editors.
  if ([plugins].flat().some((plugin) => isTable(plugin) && plugin.transform))
    return `${label} has a compiler plugin`;
  const option = unmatchedOption(settings.compilerOptions);
  const key =
    UNMATCHED_KEYS.find((each) => settings[each] && settings[each] !== 'typescript') ??
    (settings.transpiler && !SWC_TRANSPILER.test(settings.transpiler) ? 'transpiler' : undefined) ??
    (option && `compilerOptions.${option}`);
  if (key) return `${label} sets ts-node.${key}`;
  return chain.toReversed().flatMap(({ path, tsNode }) =>
    [tsNode.require ?? []]
      .flat()
      .map(String)
      .map((name) =>
        name.startsWith('.')
          ? `./${withSlashes(relative(project.cwd, resolve(dirname(path), name)))}`
          : name,
      ),
  );
}

export function nearestTsconfig(directory: string, project: Project): string | undefined {
  return upwardsFrom(resolve(project.cwd, directory))
    .map((each) => join(each, 'tsconfig.json'))
    .find((path) => project.kindOf(path));
}

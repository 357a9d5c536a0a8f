// Finds out whether ts-node is set up to do more than the built-in loader does.
import { dirname, join, relative, resolve } from 'node:path';
import { isTable, parseJson } from '../../support/documents.ts';
import { upwardsFrom, withSlashes } from '../../support/paths.ts';
import type { Flag, FlagSpec } from '../flags.ts';
import type { Project } from '../project.ts';

/** ts-node takes each long flag in camel case too. */
function spellings(...names: string[]): string[] {
  return names.flatMap((name) => [
    name,
    name.replace(/(?<=\w)-(\w)/g, (_, letter) => letter.toUpperCase()),
  ]);
}

/** The flags of ts-node, which ts-node-dev shares. */
export const TS_NODE_FLAGS = {
  project: { names: ['-P', '--project'], value: 'FILE' },
  compilerOptions: { names: spellings('-O', '--compiler-options'), value: 'JSON' },
  transpiler: { names: ['--transpiler'], value: 'MODULE' },
  // The built-in loader runs the same program with or without these.
  harmless: {
    names: spellings(
      ...['-T', '--transpile-only', '--type-check', '--files', '--esm', '--swc', '--pretty'],
      ...['-H', '--compiler-host', '--log-error', '--skip-ignore', '--scope'],
      ...['--prefer-ts-exts', '--prefer-ts', '-s', '--script-mode', '--cwd-mode'],
    ),
    value: 'BOOLEAN',
    optional: /^(true|false)$/,
  },
  harmlessValue: {
    names: spellings(
      ...['-D', '--ignore-diagnostics', '-I', '--ignore', '--scope-dir'],
      '--experimental-specifier-resolution',
    ),
    value: 'TEXT',
  },
  unmatched: { names: spellings('--emit', '--skip-project', '--show-config') },
  unmatchedValue: { names: ['-C', '--compiler', '--cwd', '--dir'], value: 'TEXT' },
} satisfies Record<string, FlagSpec>;

/** Keys of a tsconfig's `ts-node` table that change what is emitted, or where. */
const UNMATCHED_KEYS = ['compiler', 'transformers', 'moduleTypes', 'emit'];

/** Compiler options that only matter to the type check, or ask for what the built-in loader does. */
const HARMLESS_OPTION =
  /^(module(Resolution)?|types|typeRoots|lib|skipLibCheck|isolatedModules|sourceMap|declaration|strict\w*|no(Implicit|Unused)\w+|allow\w+|resolveJsonModule|esModuleInterop)$/;

const SWC_TRANSPILER = /^ts-node\/transpilers\/swc/;

type Json = Record<string, unknown>;

const tableOf = (value: unknown): Json => (isTable(value) ? value : {});

function findBase(name: string, from: string, project: Project): string | undefined {
  const places = /^[./]/.test(name)
    ? [resolve(from, name)]
    : upwardsFrom(from).map((directory) => join(directory, 'node_modules', name));
  return places
    .flatMap((place) => [place, `${place}.json`, join(place, 'tsconfig.json')])
    .find((path) => project.kindOf(path) === 'file');
}

/** A tsconfig, followed by those that it extends. */
function chainOf(path: string, project: Project, seen = new Set<string>()): [string, Json][] {
  if (seen.has(path)) return [];
  seen.add(path);
  const document = tableOf(parseJson(project.peek(path) ?? '', relative(project.cwd, path)));
  const bases = [document.extends ?? []]
    .flat()
    .reverse()
    .flatMap((name) => findBase(String(name), dirname(path), project) ?? []);
  return [[path, document], ...bases.flatMap((base) => chainOf(base, project, seen))];
}

/** The first of some compiler options that the built-in loader would have to follow. */
function unmatchedOption(options: unknown): string | undefined {
  return Object.keys(tableOf(options)).find((key) => !HARMLESS_OPTION.test(key));
}

/**
 * The modules that a tsconfig has ts-node preload. Returns the reason instead, if it has ts-node do
 * more than the built-in loader does.
 */
export function tsNodePreloads(tsconfig: string, project: Project): string[] | string {
  const chain = chainOf(tsconfig, project);
  const tables = chain.map(([path, json]) => ({ path, table: tableOf(json['ts-node']) })).reverse();
  const settings = Object.assign({}, ...tables.map(({ table }) => table));
  const plugins = chain.map(([, json]) => tableOf(json.compilerOptions).plugins).find(Boolean);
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
  const fromProject = (name: string, path: string): string =>
    `./${withSlashes(relative(project.cwd, resolve(dirname(path), name)))}`;
  return tables.flatMap(({ path, table }) => {
    const names = [table.require ?? []].flat().map(String);
    return names.map((name) => (name.startsWith('.') ? fromProject(name, path) : name));
  });
}

/** The first flag or variable that has ts-node do more than the built-in loader does. */
export function unmatchedSetting(
  flags: Flag<string>[],
  env: NodeJS.ProcessEnv,
): string | undefined {
  const changesOutput = (json: string | undefined): boolean =>
    unmatchedOption(parseJson(json ?? '', "ts-node's compiler options")) !== undefined;
  const flag = flags.find(
    ({ key, value = '' }) =>
      key.startsWith('unmatched') ||
      (key === 'transpiler' && !SWC_TRANSPILER.test(value)) ||
      (key === 'compilerOptions' && changesOutput(value)),
  );
  if (flag) return flag.name;
  if (changesOutput(env.TS_NODE_COMPILER_OPTIONS)) return 'TS_NODE_COMPILER_OPTIONS';
  return ['COMPILER', 'CWD', 'DIR', 'EMIT', 'SKIP_PROJECT']
    .map((name) => `TS_NODE_${name}`)
    .find((name) => env[name]);
}

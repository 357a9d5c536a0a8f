import { dirname, resolve } from 'node:path';
import { scanFlags } from '../flags.ts';
import { findUp } from '../host.ts';
import type { Project } from '../project.ts';
import { toolOf } from '../tools.ts';
import { flagWords, type NodeFlag, splitNodeArgs } from './flags.ts';
import { TS_NODE_FLAGS, tsNodePreloads, unmatchedSetting } from './ts-node.ts';

const LOADS_MODULE = /^(-r|--(require|import|(experimental-)?loader))$/;
const LOADER =
  /^(?:\.?\/?node_modules\/)?(tsx(?=(\/(esm|cjs))?$)|ts-node(?=\/(register|esm)(\/(transpile-only|type-check|files))?(\.m?js)?$))/;
const PATH_ALIASES = /^tsconfig-paths\/register(\.js)?$/;

/** A command whose TypeScript runner the built-in loader can stand in for. */
interface Replacement {
  /** `ts-node` or `tsx`. */
  readonly runner: string;
  readonly nodeArgs: readonly string[];
  /** The script and its arguments. */
  readonly rest: readonly string[];
  readonly tsconfig?: string;
  /** NODE_OPTIONS without the runner, if it was there. */
  readonly environment: Readonly<Record<string, string>>;
}

function preloadOf({ name, value = '' }: NodeFlag): string {
  return LOADS_MODULE.test(name) ? value : '';
}

function withoutLoaders(flags: readonly NodeFlag[]): string[] {
  return flagWords(
    flags.filter((flag) => ![LOADER, PATH_ALIASES].some((name) => name.test(preloadOf(flag)))),
  );
}

/**
 * Reads a command that runs TypeScript with ts-node or tsx, by name or as a preload of `node`.
 * If that runner is set up to do more than the built-in loader, returns a sentence that says so.
 */
export function replaceRunner(
  [program = '', ...args]: readonly string[],
  project: Project,
): Replacement | string | undefined {
  const name = toolOf(program)?.name;
  if (name !== 'node' && name !== 'tsx' && name !== 'ts-node') return undefined;
  const tsNode =
    name === 'ts-node' ? scanFlags(args, TS_NODE_FLAGS, { isForNode: () => true }) : undefined;
  const forNode = tsNode ? [...tsNode.nodeArgs, '--', ...tsNode.words] : args;
  const { flags, rest, tsconfig: forTsx } = splitNodeArgs(forNode, name === 'tsx');
  const optionWords = project.env.NODE_OPTIONS?.match(/(?:"(?:\\.|[^"\\])*"|\S)+/g);
  const options = splitNodeArgs(optionWords ?? []).flags;
  const loaders = [...options, ...flags].flatMap((flag) => LOADER.exec(preloadOf(flag))?.[1] ?? []);
  const runner = name === 'node' ? loaders[0] : name;
  const runsText = flags.some((flag) => /^(-[epi]|--(eval|print|interactive))$/.test(flag.name));
  if (!runner || runsText || (rest.length === 0 && !args.includes('--test'))) return undefined;
  const keptOptions = withoutLoaders(options);
  const environment: Replacement['environment'] =
    keptOptions.length < flagWords(options).length ? { NODE_OPTIONS: keptOptions.join(' ') } : {};
  const replacement = { runner, rest, environment, nodeArgs: withoutLoaders(flags) };
  if (runner === 'tsx') return { ...replacement, tsconfig: forTsx };

  const setting = unmatchedSetting(tsNode?.flags ?? [], project.env);
  if (setting) return `ts-node runs as typed, because of ${setting}`;
  const tsconfig = tsNode?.last('project') ?? (project.env.TS_NODE_PROJECT || undefined);
  const searchFrom = name === 'node' ? '.' : dirname(rest[0] ?? '.');
  const inForce = tsconfig
    ? [tsconfig, `${tsconfig}/tsconfig.json`]
        .map((path) => resolve(project.cwd, path))
        .find((path) => project.kindOf(path) === 'file')
    : findUp('tsconfig.json', resolve(project.cwd, searchFrom));
  const preloads = inForce ? tsNodePreloads(inForce, project) : [];
  if (typeof preloads === 'string') return `ts-node runs as typed, because ${preloads}`;
  const required = splitNodeArgs(preloads.flatMap((module) => ['-r', module])).flags;
  return { ...replacement, tsconfig, nodeArgs: withoutLoaders([...required, ...flags]) };
}

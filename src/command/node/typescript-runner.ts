import { dirname, resolve } from 'node:path';
import { Scan, scanFlags } from '../flags.ts';
import type { Project } from '../project.ts';
import { toolOf } from '../tools.ts';
import { type NodeFlag, splitNodeArgs, withoutTsxFlags, wordsOf } from './flags.ts';
import { nearestTsconfig, tsNodePreloads } from './ts-node-config.ts';
import { TS_NODE_FLAGS, type TsNodeKey, unmatchedSetting } from './ts-node-flags.ts';

const PRELOAD_FLAG = /^(-r|--(require|import|(experimental-)?loader))$/;
const LOADER =
  /^(?:\.?\/?node_modules\/)?(tsx(?=(\/(esm|cjs))?$)|ts-node(?=\/(register|esm)(\/(transpile-only|type-check|files))?(\.m?js)?$))/;
const PATH_ALIASES = /^tsconfig-paths\/register(\.js)?$/;

/** A command whose TypeScript runner the built-in loader can stand in for. */
export interface Replacement {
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
  return PRELOAD_FLAG.test(name) ? value : '';
}

function withoutLoaders(flags: readonly NodeFlag[]): string[] {
  return wordsOf(
    flags.filter((flag) => ![LOADER, PATH_ALIASES].some((name) => name.test(preloadOf(flag)))),
  );
}

function splitRunnerFlags(name: string, args: readonly string[]) {
  const tsx = name === 'tsx' ? withoutTsxFlags(args) : undefined;
  const tsNode =
    name === 'ts-node'
      ? scanFlags(args, TS_NODE_FLAGS, { isForNode: () => true })
      : new Scan<TsNodeKey>();
  const forNode =
    name === 'ts-node' ? [...tsNode.nodeArgs, '--', ...tsNode.words] : (tsx?.args ?? args);
  return { ...splitNodeArgs(forNode), tsNode, tsconfig: tsx?.tsconfig ?? tsNode.last('project') };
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
  const { flags, rest, tsNode, tsconfig: named } = splitRunnerFlags(name, args);
  const options = splitNodeArgs(
    project.env.NODE_OPTIONS?.match(/(?:"(?:\\.|[^"\\])*"|\S)+/g) ?? [],
  ).flags;
  const loaders = [...options, ...flags].flatMap((flag) => LOADER.exec(preloadOf(flag))?.[1] ?? []);
  const runner = name === 'node' ? loaders[0] : name;
  const runsText = flags.some((flag) => /^(-[epi]|--(eval|print|interactive))$/.test(flag.name));
  if (!runner || runsText || (rest.length === 0 && !args.includes('--test'))) return undefined;
  const keptOptions = withoutLoaders(options);
  const environment: Replacement['environment'] =
    keptOptions.length < wordsOf(options).length ? { NODE_OPTIONS: keptOptions.join(' ') } : {};
  const replacement = { runner, rest, environment, nodeArgs: withoutLoaders(flags) };
  if (runner === 'tsx') return { ...replacement, tsconfig: named };

  const setting = unmatchedSetting(tsNode, project.env);
  if (setting) return `ts-node runs as typed, because of ${setting}`;
  const tsconfig = named ?? (project.env.TS_NODE_PROJECT || undefined);
  const inForce = tsconfig
    ? [tsconfig, `${tsconfig}/tsconfig.json`]
        .map((path) => resolve(project.cwd, path))
        .find((path) => project.kindOf(path) === 'file')
    : nearestTsconfig(name === 'node' ? '.' : dirname(rest[0] ?? '.'), project);
  const preloads = inForce ? tsNodePreloads(inForce, project) : [];
  if (typeof preloads === 'string') return `ts-node runs as typed, because ${preloads}`;
  const required = withoutLoaders(
    splitNodeArgs(preloads.flatMap((module) => ['-r', module])).flags,
  );
  return { ...replacement, tsconfig, nodeArgs: [...required, ...replacement.nodeArgs] };
}

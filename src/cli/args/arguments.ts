import { spawnSync } from 'node:child_process';
import { type Scan, scanFlags } from '../../command/flags.ts';
import { flagName } from '../../command/node/flags.ts';
import { splitAssignments } from '../../command/shell.ts';
import type { Source } from '../../config/load/source.ts';
import type { Overrides } from '../../config/resolve/overrides.ts';
import { fromForemon } from '../../formats/foremon.ts';
import { AS_TOOLS } from '../../formats/index.ts';
import { ReloaderError } from '../../support/errors.ts';
import { suggest } from '../../support/suggest.ts';
import { CLI_FLAGS, type FlagKey } from './flags.ts';

export type Flags = Scan<FlagKey>;

/** These flags apply to every selected profile. The others are for the default one. */
const EVERYWHERE: readonly FlagKey[] = [
  'poll',
  'legacyWatch',
  'clear',
  'noWarm',
  'warmDependencies',
  'exit_on_crash',
  'noWatch',
];

/** Whether the Node that runs reloader accepts a flag. */
function isNodeFlag(word: string): boolean {
  const name = flagName(word);
  if (!/^--[a-z\d-]+$/.test(name)) return false;
  if (process.allowedNodeEnvironmentFlags.has(name)) return true;
  // The rest, most of them V8's, cannot go into NODE_OPTIONS. Only Node's help lists those.
  const listed = new RegExp(`(^ +|, )--(no-)?${name.replace(/^--(no-?)?/, '')}(?![\\w-])`, 'm');
  return ['--v8-options', '--help'].some((flag) =>
    listed.test(spawnSync(process.execPath, [flag], { encoding: 'utf8', env: {} }).stdout ?? ''),
  );
}

export function scanArguments(args: readonly string[]): Flags {
  const scan = scanFlags(args, CLI_FLAGS, { combines: true, last: '--as', isForNode: isNodeFlag });
  if (scan.last('as') !== 'foremon') return scan;
  const rewritten = scanArguments(fromForemon(scan.words));
  rewritten.flags.unshift(...scan.flags.filter(({ key }) => key !== 'as'));
  rewritten.nodeArgs.unshift(...scan.nodeArgs);
  return rewritten;
}

/** Splits on commas, and with `spaces` on those too, but never inside braces or a `re:` pattern. */
function splitFlagList(list: string, spaces = false): string[] {
  if (/^!?re:/.test(list)) return [list];
  const items = list.match(spaces ? /(?:\{[^{}]*\}|[^,\s])+/g : /(?:\{[^{}]*\}|[^,])+/g) ?? [list];
  return items.map((item) => item.trim());
}

function extensionPatterns(item: string): string[] {
  if (/^!?re:|[*?/]|^!/.test(item)) return [item];
  const ending = item.replace(/^\./, '');
  // `d.ts` is an extension, and `go.mod` a name.
  return ending.includes('.') && !item.startsWith('.') ? [`*.${ending}`, ending] : [`*.${ending}`];
}

/** The config keys that a flag sets, given all of its values so far. */
function keysOf(key: FlagKey, value: string | undefined, scan: Flags): Record<string, unknown> {
  switch (key) {
    case 'paths':
    case 'ignore':
      return { [key]: scan.all(key).flatMap((list) => splitFlagList(list)) };
    case 'patterns': {
      const items = scan.all(key).flatMap((list) => splitFlagList(list, true));
      return { patterns: items.flatMap(extensionPatterns) };
    }
    case 'build':
      return { build: scan.all(key) };
    case 'env_file':
    case 'optionalEnvFile':
      return {
        env_file: scan.flags
          .filter(({ key }) => key === 'env_file' || key === 'optionalEnvFile')
          .map(({ key, value: path }) => (key === 'env_file' ? path : { path, required: false })),
      };
    case 'legacyWatch':
      return scan.has('poll') ? {} : { poll: true };
    case 'port':
    case 'proxy':
      return { [key]: /^\d+$/.test(value ?? '') ? Number(value) : value };
    case 'unsafe':
      return { ignore_defaults: [], ignore_files: [] };
    case 'watchImports':
      // The flag replaces the config's `paths`, as -w does.
      return { watch: 'imports', ...(!scan.has('paths') && { paths: [] }) };
    case 'noWatch':
      return { watch: false };
    case 'noGuess':
      return { guess: false };
    case 'noWarm':
      return { warm: false };
    case 'warmDependencies':
      return { warm: 'dependencies' };
    case 'tsconfig':
    case 'typecheck':
    case 'cwd':
    case 'dwell':
    case 'poll':
    case 'term_signal':
    case 'kill_timeout':
    case 'on_busy':
    case 'restart':
    case 'exit_on_crash':
    case 'interactive':
    case 'clear':
      return { [key]: value ?? true };
    default:
      return {};
  }
}

/** The flags to pass on to Node, both those in our own table and those that only Node knows. */
export function nodeArgsOf(scan: Flags): string[] {
  const listed = scan.flags
    .filter(({ key }) => key === 'inspect' || key === 'preload')
    .map(({ name, value }) =>
      value === undefined ? name : `${name === '-r' ? '--require' : name}=${value}`,
    );
  // Only Node's watch mode takes --watch-preserve-output, and reloader keeps the output anyway.
  return [...scan.nodeArgs.filter((flag) => flag !== '--watch-preserve-output'), ...listed];
}

function programOf(scan: Flags): Pick<Overrides, 'words' | 'variables'> {
  const words = scan.has('as') ? [] : scan.words;
  // One word with spaces is a whole command for the shell.
  const isLiteral = scan.has('noGuess') || (words.length === 1 && /\s/.test(`${words[0]}`));
  return isLiteral ? { words, variables: {} } : splitAssignments(words);
}

function overridesOf(scan: Flags): Overrides {
  const keys: Record<string, unknown> = {};
  const everywhere: Record<string, unknown> = {};
  const flags: Record<string, string> = {};
  for (const { key, name, value } of scan.flags) {
    const settings = keysOf(key, value, scan);
    Object.assign(EVERYWHERE.includes(key) ? everywhere : keys, settings);
    for (const setting of Object.keys(settings)) flags[setting] = name;
  }
  const nodeArgs = nodeArgsOf(scan);
  if (nodeArgs[0]) {
    keys.node_args = nodeArgs;
    flags.node_args = flagName(nodeArgs[0]);
  }
  const level = scan.flags.findLast(({ key }) => key === 'quiet' || key === 'verbose')?.key;
  return {
    exec: scan.all('exec'),
    ...programOf(scan),
    include: scan.all('include').flatMap((list) => splitFlagList(list)),
    keys,
    everywhere,
    top: level ? { quiet: level === 'quiet', verbose: level === 'verbose' } : {},
    flags,
  };
}

export function sourceOf(scan: Flags): Source {
  const tool = scan
    .last('as')
    ?.replace(/^loo\.py$/, 'loo')
    .replace(/^tsnd$/, 'ts-node-dev');
  if (tool !== undefined && !AS_TOOLS.includes(tool)) {
    throw new ReloaderError(
      `--as: unknown tool "${tool}". ${suggest(tool, ['foremon', ...AS_TOOLS])}`,
    );
  }
  return {
    file: scan.last('file'),
    as: tool === undefined ? undefined : { tool, args: scan.words },
    overrides: overridesOf(scan),
    selection: { alias: scan.all('alias'), only: scan.all('only'), all: scan.has('all') },
  };
}

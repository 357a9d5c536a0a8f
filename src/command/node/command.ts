import { resolve } from 'node:path';
import { type Host, kindIn } from '../host.ts';
import { commandName } from '../shell-words.ts';
import { findEntry } from './entry.ts';
import { splitNodeArgs, unlaunchableFlag, withoutTsxFlags, wordsOf } from './flags.ts';
import { isOwnNode } from './script.ts';

/** A file for the Node that runs reloader. Only such a command can start warm. */
export interface NodeCommand {
  readonly kind: 'node';
  readonly entry: string;
  readonly args: readonly string[];
  readonly nodeArgs: readonly string[];
  readonly typescript: boolean;
}

export interface Recognised {
  readonly command: NodeCommand;
  /** Variables that stand in for flags of tsx, or for a shim. */
  readonly environment: Readonly<Record<string, string>>;
}

/**
 * Reads `node FLAGS FILE ARGS` or `tsx FLAGS FILE ARGS` as a command for our own launcher. Where
 * the words start like that but the launcher cannot run them, returns the reason.
 */
export function recogniseNode(
  [runner = '', ...typed]: readonly string[],
  host: Host,
): Recognised | string | undefined {
  const typescript = runner === 'tsx';
  if (!typescript && commandName(runner) !== 'node') return undefined;
  const { args: words, tsconfig } = typescript ? withoutTsxFlags(typed) : { args: typed };
  const { flags, rest } = splitNodeArgs(words);
  const [script, ...args] = rest;
  if (script === undefined || script === '-') return undefined;
  const subcommand = typescript ? 'watch' : 'inspect';
  const flag = script === subcommand ? script : unlaunchableFlag(words);
  if (flag)
    return /^-(e|p|pe|-eval|-print)$/.test(flag) ? undefined : `it uses \`${runner} ${flag}\``;
  const isScript = /\.([cm]?[jt]s|[jt]sx)$/.test(script);
  const entry = isScript ? script : findEntry(script, kindIn(host.cwd), typescript);
  if (!entry) return `there was no ${script} when reloader started. Write its extension too`;
  if (!typescript && !isOwnNode(runner, host))
    return `its \`${runner}\` is not the Node that runs reloader. Leave that word out`;
  return {
    command: { kind: 'node', entry, args, nodeArgs: wordsOf(flags), typescript },
    environment: tsconfig ? { TSX_TSCONFIG_PATH: resolve(host.cwd, tsconfig) } : {},
  };
}

import { resolve } from 'node:path';
import type { NodeCommand } from '../../config/profile.ts';
import { languageOf } from '../../config/resolve/languages.ts';
import { type Host, kindIn } from '../host.ts';
import { findEntry } from './entry.ts';
import { splitNodeArgs, takesValue, unlaunchableFlag, wordsOf } from './flags.ts';
import { commandName, isOwnNode } from './script.ts';

export interface Recognised {
  readonly command: NodeCommand;
  /** Variables that stand in for flags of tsx, or for a shim. */
  readonly environment: Readonly<Record<string, string>>;
}

/** Takes tsx's own flags out from among Node's. */
export function withoutTsxFlags(typed: readonly string[]): { args: string[]; tsconfig?: string } {
  const rest = [...typed];
  const kept: string[] = [];
  let tsconfig: string | undefined;
  while (/^-(?!-$)/.test(rest[0] ?? '')) {
    const word = rest.shift() as string;
    const [name, value] = word.split(/=(.*)/s);
    if (name === '--tsconfig') tsconfig = value ?? rest.shift();
    else if (name !== '--no-cache') kept.push(word, ...rest.splice(0, +takesValue(word, rest[0])));
  }
  return { args: [...kept, ...rest], tsconfig };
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
  const isScript = typeof languageOf(script, host.cwd)?.runner === 'string';
  const entry = isScript ? script : findEntry(script, kindIn(host.cwd), typescript);
  if (!entry) return `there was no ${script} when reloader started. Write its extension too`;
  if (!typescript && !isOwnNode(runner, host))
    return `its \`${runner}\` is not the Node that runs reloader. Leave that word out`;
  return {
    command: { kind: 'node', entry, args, nodeArgs: wordsOf(flags), typescript },
    environment: tsconfig ? { TSX_TSCONFIG_PATH: resolve(host.cwd, tsconfig) } : {},
  };
}

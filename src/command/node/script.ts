import { realpathSync } from 'node:fs';
import { delimiter, dirname, resolve } from 'node:path';
import { variableOf } from '../../support/variables.ts';
import { type Host, headOf, kindOf, runsByItself, which } from '../host.ts';
import { isLauncher } from '../tools.ts';

const NODE_SHEBANG = /^#!\s*(?:\S*\/env\s+(?:-S\s*)?node|(\S*\/node))((?:[ \t]+\S+)*)[ \t]*\r?$/m;

/** The line that starts Node in the `.cmd` shims of npm, pnpm and Yarn, and in pnpm's `sh` shims. */
const SHIM_CALL =
  /(?:^\s*(?:exec |@)?node|"%_prog%") +((?:-\S+ +)*)"(?:%~dp0|%dp0%|\$basedir)[\\/]([^"]+)" +(?:%\*|"\$@")/m;
const SHIM_NODE_PATH = /^\s*(?:export NODE_PATH="|@SET "NODE_PATH=)([^"]+)"/m;

/** A command that is a file for Node. */
export interface NodeScript {
  readonly entry: string;
  readonly nodeArgs: readonly string[];
  /** What its shim would have set. */
  readonly environment: Readonly<Record<string, string>>;
}

export function hasNodeShebang(text: string): boolean {
  return NODE_SHEBANG.exec(text)?.index === 0;
}

/** Whether a word starts the Node that runs reloader, which is the one that our launcher uses. */
export function isOwnNode(word: string, host: Host): boolean {
  const path = which(word, host);
  return Boolean(path && realpathSync(path) === realpathSync(process.execPath));
}

function wordsIn(text = ''): string[] {
  return text.match(/\S+/g) ?? [];
}

function behindShim(path: string, text: string, host: Host): NodeScript | undefined {
  const [, flags, target] = SHIM_CALL.exec(text) ?? [];
  const entry = target && resolve(dirname(path), target);
  if (!entry || !kindOf(entry) || !isOwnNode('node', host)) return undefined;
  const added = SHIM_NODE_PATH.exec(text)?.[1];
  const NODE_PATH = [added, variableOf('NODE_PATH', host.env)].filter(Boolean).join(delimiter);
  return { entry, nodeArgs: wordsIn(flags), environment: added ? { NODE_PATH } : {} };
}

/** What a command such as `fastify` or `./bin/www` hands to Node, if it is a Node script. */
export function findNodeScript(word: string, host: Host): NodeScript | undefined {
  if (isLauncher(word)) return undefined;
  const path = which(word, host);
  if (!path) return undefined;
  const text = headOf(path);
  if (!hasNodeShebang(text)) return behindShim(path, text, host);
  const [, node = 'node', flags] = NODE_SHEBANG.exec(text) ?? [];
  return runsByItself(path) && isOwnNode(node, host)
    ? { entry: path, nodeArgs: wordsIn(flags), environment: {} }
    : undefined;
}

// Commands that are Node scripts: a file with a shebang, or a package's command behind a shim.
import { readFileSync, realpathSync } from 'node:fs';
import { delimiter, dirname, resolve } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { isInstalled } from '../../support/paths.ts';
import { variableOf } from '../../support/variables.ts';
import { findUp, type Host, headOf, kindOf, runsByItself, which } from '../host.ts';
import { parseManifest } from '../manifest.ts';
import { isLauncher } from '../tools.ts';

const NODE_SHEBANG = /^#!\s*(?:\S*\/env\s+(?:-S\s*)?node|(\S*\/node))((?:[ \t]+\S+)*)[ \t]*\r?$/m;

/** The line that starts Node in the `.cmd` shims of npm, pnpm and Yarn, and in pnpm's `sh` shims. */
const SHIM_CALL =
  /(?:^\s*(?:exec |@)?node|"%_prog%") +((?:-\S+ +)*)"(?:%~dp0|%dp0%|\$basedir)[\\/]([^"]+)" +(?:%\*|"\$@")/m;
const SHIM_NODE_PATH = /^\s*(?:export NODE_PATH="|@SET "NODE_PATH=)([^"]+)"/m;

const TYPESCRIPT_FILE = /[^\s/\\=,*](?<!\.d)\.([cm]?ts|tsx)$/;

/** Packages that compile TypeScript, and those that load such a compiler as their config says. */
const COMPILER =
  /^(typescript|ts-node.*|tsx|tsm|jiti|sucrase|esbuild.*|vite.*|rollup|rolldown|webpack.*|@(swc|swc-node|babel|oxc-node|typescript)\/.+|mocha|ava|tap|jest.*|jasmine|@cucumber\/cucumber|playwright|@playwright\/test|knex|interpret)$/;

/** A runner as it is named in a preload flag or in an import. */
const RUNNER =
  /(^|[\s'"=/\\])(ts-node|tsx|tsm|tsimp|jiti|sucrase|esbuild-(register|runner)|@(swc|swc-node|babel|oxc-node)\/(register|core)|--(experimental-)?(strip|transform)-types)($|[\s'"/\\])/;

interface NodeScript {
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
  const path = isLauncher(word) ? undefined : which(word, host);
  if (!path) return undefined;
  const text = headOf(path);
  if (!hasNodeShebang(text)) return behindShim(path, text, host);
  const [, node = 'node', flags] = NODE_SHEBANG.exec(text) ?? [];
  return runsByItself(path) && isOwnNode(node, host)
    ? { entry: path, nodeArgs: wordsIn(flags), environment: {} }
    : undefined;
}

/** The installed package that a script belongs to, and those that it uses. */
function packagesOf(entry: string): string[] {
  const file = findUp('package.json', dirname(realpathSync(entry)));
  if (!file || !isInstalled(file)) return [];
  const { name, dependencies, peerDependencies } = parseManifest(readFileSync(file, 'utf8'));
  return [`${name}`, ...Object.keys(dependencies ?? {}), ...Object.keys(peerDependencies ?? {})];
}

/**
 * Whether a Node script is given a TypeScript file and has no way of its own to load it, as in
 * `fastify start src/app.ts`. One that has would get our loader's output in place of the source.
 */
export function needsLoader({ entry, nodeArgs }: NodeScript, args: string[], host: Host): boolean {
  if (!args.some((word) => TYPESCRIPT_FILE.test(word))) return false;
  const texts = [...args, ...nodeArgs, variableOf('NODE_OPTIONS', host.env) ?? '', headOf(entry)];
  if (texts.some((text) => RUNNER.test(text))) return false;
  return !attempt(() => packagesOf(entry))?.some((name) => COMPILER.test(name));
}

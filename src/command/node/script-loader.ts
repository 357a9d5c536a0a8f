import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { isInstalled, upwardsFrom } from '../../support/paths.ts';
import { variableOf } from '../../support/variables.ts';
import { type Host, headOf, kindOf } from '../host.ts';
import { parseManifest } from '../manifest.ts';

const TYPESCRIPT_FILE = /[^\s/\\=,*](?<!\.d)\.([cm]?ts|tsx)$/;

/** Packages that compile TypeScript, and those that load such a compiler as their config says. */
const COMPILER =
  /^(typescript|ts-node.*|tsx|tsm|jiti|sucrase|esbuild.*|vite.*|rollup|rolldown|webpack.*|@(swc|swc-node|babel|oxc-node|typescript)\/.+|mocha|ava|tap|jest.*|jasmine|@cucumber\/cucumber|playwright|@playwright\/test|knex|interpret)$/;

/** A runner as it is named in a preload flag or in an import. */
const RUNNER =
  /(^|[\s'"=/\\])(ts-node|tsx|tsm|tsimp|jiti|sucrase|esbuild-(register|runner)|@(swc|swc-node|babel|oxc-node)\/(register|core)|--(experimental-)?(strip|transform)-types)($|[\s'"/\\])/;

/** The installed package that a script belongs to, and those that it uses. */
function packagesOf(entry: string): string[] {
  const path = realpathSync(entry);
  const root = upwardsFrom(dirname(path)).find((each) => kindOf(join(each, 'package.json')));
  if (!root || !isInstalled(join(root, 'package.json'))) return [];
  const { name, dependencies, peerDependencies } = parseManifest(
    readFileSync(join(root, 'package.json'), 'utf8'),
  );
  return [
    `${name}`,
    ...[dependencies, peerDependencies].flatMap((list) => Object.keys(list ?? {})),
  ];
}

/**
 * Whether a Node script is given a TypeScript file and has no way of its own to load it, as in
 * `fastify start src/app.ts`. One that has would get our loader's output in place of the source.
 */
export function needsLoader(
  entry: string,
  args: readonly string[],
  nodeArgs: readonly string[],
  host: Host,
): boolean {
  if (!args.some((word) => TYPESCRIPT_FILE.test(word))) return false;
  const texts = [...args, ...nodeArgs, variableOf('NODE_OPTIONS', host.env) ?? '', headOf(entry)];
  if (texts.some((text) => RUNNER.test(text))) return false;
  return !attempt(() => packagesOf(entry))?.some((name) => COMPILER.test(name));
}

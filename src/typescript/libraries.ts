// Loads reloader's own dependencies on first use. They stay out of `require.cache` and bypass all
// hooks, so the app and the standby never take them for modules of the app.
import { existsSync, lstatSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { blankModule, commonJs } from '../runtime/internals/commonjs.ts';
import { attemptUnchecked } from '../support/attempt.ts';
import { readText } from '../support/files.ts';
import { loaderError } from './errors.ts';
import { memo } from './memo.ts';
import type { EslintScope } from './transform/commonjs/eslint-scope.ts';

/** The libraries read through these, so that neither the app's patches nor the file tracer see it. */
const UNPATCHED_FS = { existsSync, lstatSync, readdirSync, readFileSync, realpathSync, statSync };

const { _resolveFilename: resolveFilename } = commonJs;
const { _compile: compile } = commonJs.prototype;
const { dlopen } = process;

interface Libraries {
  '@jridgewell/sourcemap-codec': typeof import('@jridgewell/sourcemap-codec');
  'cjs-module-lexer': typeof import('cjs-module-lexer');
  'eslint-scope': EslintScope;
  'get-tsconfig': typeof import('get-tsconfig');
  'jsonc-parser': typeof import('jsonc-parser');
  'oxc-parser': Pick<typeof import('oxc-parser'), 'parseSync'>;
  'oxc-transform': typeof import('oxc-transform');
  'resolve-pkg-maps': typeof import('resolve-pkg-maps');
  typescript: typeof import('typescript');
}

const byFile = new Map<string, { exports: unknown }>();
const byName = new Map<string, unknown>();

function resolveFrom(parent: string, request: string): string {
  return resolveFilename.call(commonJs, request, blankModule(parent), false);
}

function requireFrom(parent: string, request: string): unknown {
  if (/^(node:)?fs$/.test(request))
    return Object.setPrototypeOf({ ...UNPATCHED_FS }, process.getBuiltinModule('fs'));
  if (isBuiltin(request)) return process.getBuiltinModule(request);
  const file = resolveFrom(parent, request);
  const known = byFile.get(file);
  if (known) return known.exports;
  const module = blankModule(file);
  module.require = (id) => requireFrom(file, id);
  byFile.set(file, module);
  if (file.endsWith('.node')) dlopen(module, file);
  else if (file.endsWith('.json')) module.exports = JSON.parse(readText(file));
  else compile.call(module, readText(file), file, 'commonjs');
  return module.exports;
}

/** The package's native addon itself, which loads several times faster than through its wrapper. */
function requireAddon(name: string): unknown {
  const manifest = resolveFrom(import.meta.filename, `${name}/package.json`);
  const system = `${process.platform}-${process.arch}`;
  const { optionalDependencies } = JSON.parse(readText(manifest));
  const bindings = Object.keys(optionalDependencies).filter((each) => each.includes(`-${system}`));
  for (const binding of bindings) {
    // This fails if the binding is not installed, or is the build for another C library.
    const addon = attemptUnchecked(() => requireFrom(manifest, binding));
    if (addon) return addon;
  }
  const wrapper = attemptUnchecked(() => createRequire(import.meta.filename)(name));
  if (wrapper) return wrapper;
  throw loaderError(
    `reloader needs ${bindings.join(' or ') || `${name} for ${system}`} to run TypeScript. Either optional dependencies were omitted, or node_modules was installed on another system. Run \`npm install --include=optional\` on this one.`,
  );
}

export function library<Name extends keyof Libraries>(name: Name): Libraries[Name] {
  const load = (): unknown =>
    name.startsWith('oxc-') ? requireAddon(name) : requireFrom(import.meta.filename, name);
  return memo(byName, name, load) as Libraries[Name];
}

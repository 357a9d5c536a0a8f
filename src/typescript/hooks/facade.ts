import { createRequire } from 'node:module';
import { attempt, attemptUnchecked } from '../../support/attempt.ts';
import { readText, realPath } from '../../support/files.ts';
import type { Compiled, Compiler } from '../compiler.ts';
import { library } from '../libraries.ts';
import { isTypeScript } from '../resolve/files.ts';

/**
 * An ES module that requires a file and exports its properties. The file then runs under Node's own
 * CommonJS loader, once, however it is reached.
 */
function facade(file: string, names: Iterable<string>, defaultExport: string): string {
  const quoted = [...names]
    .filter((name) => name !== 'default' && !/\p{Surrogate}/u.test(name))
    .map((name) => JSON.stringify(name));
  return [
    'import { createRequire } from "node:module";',
    `const all = createRequire(import.meta.url)(${JSON.stringify(file)});`,
    `export default ${defaultExport};`,
    ...quoted.map(
      (name, index) => `const $${index} = all?.[${name}]; export { $${index} as ${name} };`,
    ),
  ].join('\n');
}

/** JSON that is imported without an attribute, with its keys as named exports. */
export function jsonFacade(file: string): string {
  const data = attempt(() => JSON.parse(readText(file)));
  const isRecord = data instanceof Object && !Array.isArray(data);
  return facade(file, isRecord ? Object.keys(data) : [], 'all');
}

/** Whether tsc would emit an ES module, whose default export is then not the whole of `exports`. */
function isMeantAsEsm(compiler: Compiler, file: string): boolean {
  if (/\.(cts|js)$/.test(file)) return false;
  const module = compiler.projects.of(file)?.options.module;
  if (module) return /^(es|preserve)/i.test(module);
  const { entry } = compiler.settings;
  // Only top-level await makes an ES module of an entry in a CommonJS package.
  return entry !== undefined && !compiler.packages.isEsm(entry) && compiler.isEsm(entry);
}

/** A CommonJS file with the named exports that Node would find in its compiled form. */
export function commonJsFacade(compiler: Compiler, file: string, compiled: Compiled): string {
  const { parse } = library('cjs-module-lexer');
  const names = new Set<string>();
  const inputs = new Set(compiled.inputs);
  const modules = new Map([[file, compiled.code]]);
  for (const [importer, code] of modules) {
    const { exports = [], reexports = [] } = attemptUnchecked(() => parse(code)) ?? {};
    for (const name of exports) names.add(name);
    for (const request of reexports) {
      const found =
        compiler.resolver.resolve({ request, importer, conditions: ['node', 'require'] }) ??
        attemptUnchecked(() => createRequire(importer).resolve(request));
      const target = found && realPath(found);
      if (!target || modules.has(target) || !/\.[cm]?[jt]sx?$/.test(target)) continue;
      const output = isTypeScript(target)
        ? compiler.compile(target, false)
        : { code: readText(target), inputs: [] };
      for (const input of [target, ...output.inputs]) inputs.add(input);
      modules.set(target, output.code);
    }
  }
  compiler.report({ file, inputs: [...inputs] });
  const hasDefault = names.has('default') && isMeantAsEsm(compiler, file);
  return facade(file, names, hasDefault ? 'all.default' : 'all');
}

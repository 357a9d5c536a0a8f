import type { Program } from 'oxc-parser';
import { outlineOf } from '../types/outline.ts';
import { type Edit, replace } from './edits.ts';
import type { Emitted } from './emit.ts';

/**
 * The functions that output may call. They behave as those of tsc with the same names do, except
 * where a comment says otherwise. Each comes before those that it calls.
 */
const HELPERS: Readonly<Record<string, string>> = {
  decorate: `(decorators, target, key, descriptor) {
  const isClass = arguments.length < 3;
  let result = isClass ? target : descriptor === null ? descriptor = Object.getOwnPropertyDescriptor(target, key) : descriptor;
  if (typeof Reflect.decorate === "function") result = Reflect.decorate(decorators, target, key, descriptor);
  else for (const decorator of decorators.filter(Boolean).reverse()) result = (isClass ? decorator(result) : decorator(target, key, result)) || result;
  if (!isClass && result) Object.defineProperty(target, key, result);
  return result;
}`,
  decorateParam: `(index, decorator) {
  return (target, key) => { decorator(target, key, index); };
}`,
  __designMetadata: `(key, value) {
  return Reflect.metadata?.(key, value) ?? (() => {});
}`,
  __classOrObject: `(value) {
  return typeof value === "function" ? value : Object;
}`,
  // Apps test the code of the error for an optional module, so it must be that of require.
  __dynamicRequire: `(request, options) {
  return __dynamicImport(request, options, !/^[a-z]{2,}:|.[?#]/i.test(request));
}`,
  // tsc would only call require. What require cannot load, such as a URL, is imported.
  __dynamicImport: `(request, options, failsAsRequire) {
  return Promise.resolve().then(() => {
    try { require.resolve(request); } catch (missing) {
      return import(request, options).catch((error) => {
        const isMissing = missing?.code === "MODULE_NOT_FOUND" && /^ERR_(MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT)$/.test(error?.code);
        throw failsAsRequire && isMissing ? missing : error;
      });
    }
    try { return __importStar(require(request)); } catch (error) {
      if (/^ERR_REQUIRE_(ASYNC_MODULE|CYCLE_MODULE|ESM)$/.test(error?.code)) return import(request, options);
      throw error;
    }
  });
}`,
  __importDefault: `(exported) {
  return exported?.__esModule ? exported : { default: exported };
}`,
  // Without esModuleInterop tsc reads `default` even if it is missing. We then give the module.
  __importDefaultOrModule: `(exported) {
  return exported?.__esModule || exported?.default !== undefined ? exported : { default: exported };
}`,
  __importStar: `(exported) {
  if (exported?.__esModule) return exported;
  const namespace = {};
  for (const name of Object.getOwnPropertyNames(exported ?? {})) if (name !== "default") __bindExport(namespace, exported, name);
  return Object.defineProperty(namespace, "default", { enumerable: true, value: exported });
}`,
  __exportStar: `(exported, target) {
  for (const name in exported) if (name !== "default" && !Object.hasOwn(target, name)) __bindExport(target, exported, name);
}`,
  __bindExport: `(target, exported, name) {
  const own = Object.getOwnPropertyDescriptor(exported, name);
  const isFixed = own && ("get" in own ? exported.__esModule : !own.writable && !own.configurable);
  Object.defineProperty(target, name, isFixed ? own : { enumerable: true, get: () => exported[name] });
}`,
  __importMeta: `() {
  return __importMeta.value ??= { dirname: module.path, filename: module.filename, main: require.main === module, url: require("node:url").pathToFileURL(module.filename).href };
}`,
};

/**
 * oxc imports each helper from a package that the project need not have. This takes those
 * statements out of the program, and gives the names by which the code calls the helpers.
 */
export function takeHelperImports(
  { body }: Program,
  { code, helpers }: Emitted,
): { names: Record<string, string>; edits: Edit[] } {
  const names: Record<string, string> = {};
  const edits = Object.entries(helpers).flatMap(([helper, request]) => {
    const index = body.findIndex(({ start, end }) =>
      code.slice(start, end).includes(`"${request}"`),
    );
    const statements = index < 0 ? [] : body.splice(index, 1);
    names[helper] = Object.keys(outlineOf(statements).locals).join();
    return statements.map((statement) => replace(statement, ''));
  });
  return { names, edits };
}

/**
 * The helpers that edits call, and those that the emitter calls. The code is not searched for them,
 * since its strings may hold any name. They are hoisted, so they go last, where they move no line.
 *
 * @param emitted The names that the emitter gave its helpers in this file.
 */
export function helpersFor(edits: readonly Edit[], emitted: Record<string, string>): string {
  const added = edits.map(({ text }) => text).join('\n');
  let code = '';
  for (const [helper, definition] of Object.entries(HELPERS)) {
    const isCalled = helper.startsWith('__') && new RegExp(`${helper}\\b`).test(added + code);
    const name = isCalled ? helper : emitted[helper];
    if (name) code += `\nfunction ${name}${definition}`;
  }
  return code;
}

import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isLoaderUntouched } from '../../runtime/internals/loader-state.ts';
import { attempt } from '../../support/attempt.ts';
import { readText } from '../../support/files.ts';
import { isInstalled } from '../../support/paths.ts';
import type { Compiler } from '../compiler.ts';
import { rethrown } from '../errors.ts';
import { isPathRequest, isTypeScript, mayHaveModuleSyntax } from '../resolve/files.ts';
import type { Import } from '../resolve/resolver.ts';
import { commonJsFacade, jsonFacade } from './facade.ts';

interface HookContext {
  readonly parentURL?: string;
  readonly format?: string | null;
  readonly conditions?: readonly string[];
  readonly importAttributes?: { readonly type?: string };
}

interface HookResult {
  readonly url?: string;
  readonly format?: string | null;
  readonly source?: string;
  readonly shortCircuit?: boolean;
}

/** A promise in the hooks thread, and a plain value in the app's thread. */
type Pending = HookResult | Promise<HookResult>;
type NextHook = (subject: string, context?: object) => Pending;
export type EsmHook = (subject: string, context: HookContext, next: NextHook) => Pending;

const LOADED_BY_US = /^file:[^?#]*\.([cm]?ts|[jt]sx|json)([?#]|$)/;

function mapResult(result: Pending, map: (result: HookResult) => HookResult): Pending {
  return result instanceof Promise ? result.then(map) : map(result);
}

/** Hooks in the app's thread also see each `require`, which the CommonJS hooks already handle. */
function isRequire({ conditions }: HookContext): boolean {
  return conditions !== undefined && !conditions.includes('import');
}

function fileOfUrl(url?: string): string | undefined {
  return url?.startsWith('file:') ? attempt(() => fileURLToPath(url)) : undefined;
}

/** We load TypeScript, JSON without an attribute, and the project's CommonJS that uses `import`. */
function needsLoading(url: string, { format, importAttributes }: HookContext): boolean {
  if (importAttributes?.type) return false;
  if (LOADED_BY_US.test(url)) return true;
  const file = format === 'commonjs' && url.endsWith('.js') && !isInstalled(url) && fileOfUrl(url);
  return Boolean(file && mayHaveModuleSyntax(readText(file)));
}

/** Separates a specifier from its query, which makes a module of its own and so must be kept. */
function parseImport(
  specifier: string,
  { parentURL, conditions = [] }: HookContext,
): [Import, string] | undefined {
  const importer = fileOfUrl(parentURL);
  if (!isPathRequest(specifier) && !specifier.startsWith('file:')) {
    const isBare = importer && !specifier.includes(':');
    return isBare ? [{ request: specifier, importer, conditions }, ''] : undefined;
  }
  const url = attempt(() => new URL(specifier, parentURL));
  const request = fileOfUrl(url?.href);
  if (!url || !request) return undefined;
  return [{ request, written: specifier, importer, conditions }, url.search + url.hash];
}

/** Node resolves a package anew for each importer. The files of one directory can share the result. */
function withPackageMemory(resolve: EsmHook, currentCompiler: () => Compiler): EsmHook {
  let memory: { compiler: Compiler; results: Map<string, HookResult> } | undefined;
  return (specifier, context, next) => {
    const { parentURL = '', conditions, importAttributes } = context;
    const isShared =
      parentURL.startsWith('file:') &&
      isTypeScript(parentURL) &&
      !isPathRequest(specifier) &&
      !isRequire(context) &&
      !importAttributes?.type &&
      // The app's hooks may come after ours, and must see every import.
      isLoaderUntouched();
    if (!isShared) return resolve(specifier, context, next);
    const compiler = currentCompiler();
    if (memory?.compiler !== compiler) memory = { compiler, results: new Map() };
    const { results } = memory;
    const project = compiler.projects.of(fileURLToPath(parentURL))?.path;
    const key = [dirname(parentURL), project, conditions, specifier].join(' ');
    const known = results.get(key);
    if (known) return { ...known, shortCircuit: true };
    return mapResult(resolve(specifier, context, next), (result) => {
      if (isInstalled(`${result.url}`)) results.set(key, result);
      return result;
    });
  };
}

/** Node's hooks for ES modules. They serve in the app's thread and in a hooks thread alike. */
export function createEsmHooks(currentCompiler: () => Compiler): {
  resolve: EsmHook;
  load: EsmHook;
} {
  const resolve: EsmHook = (specifier, context, next) => {
    if (isRequire(context)) return next(specifier, context);
    const redirect = (find: (request: Import) => string | undefined): Pending | undefined => {
      const [request, query] = parseImport(specifier, context) ?? [];
      const file = request && find(request);
      if (!file) return undefined;
      const result = next(pathToFileURL(file).href + query, context);
      if (query || !isTypeScript(file)) return result;
      // A hook from `--loader` comes after ours and cannot read TypeScript. It marks the files that
      // it means to load with a query, so that is taken off again.
      return mapResult(result, (found) => ({ ...found, url: found.url?.replace(/\?.*/s, '') }));
    };
    const recover = (error: unknown): Pending => {
      const result = redirect((request) => currentCompiler().resolver.recover(request, error));
      if (result) return result;
      throw rethrown(error);
    };
    const parent = context.parentURL ?? '';
    const isPlain = isInstalled(parent) && !isTypeScript(parent);
    const redirected = !isPlain && redirect((each) => currentCompiler().resolver.resolve(each));
    if (redirected) return redirected;
    try {
      const result = next(specifier, context);
      return result instanceof Promise ? result.catch(recover) : result;
    } catch (error) {
      return recover(error);
    }
  };

  const load: EsmHook = (url, context, next) => {
    if (isRequire(context) || !needsLoading(url, context)) return next(url, context);
    const file = fileURLToPath(url);
    const asModule = (source: string): HookResult => ({
      format: 'module',
      source,
      shortCircuit: true,
    });
    if (file.endsWith('.json')) return asModule(jsonFacade(file));
    const compiler = currentCompiler();
    const compiled = compiler.compile(file);
    if (compiled.isEsm) return asModule(compiled.code);
    // With --import, even a CommonJS entry comes this way, and it must become `require.main`.
    if (file === compiler.settings.entry) return next(url, { ...context, format: 'commonjs' });
    return asModule(commonJsFacade(compiler, file, compiled));
  };

  return { resolve: withPackageMemory(resolve, currentCompiler), load };
}

import { fileURLToPath, pathToFileURL } from 'node:url';
import { attempt } from '../cache/fs.ts';
import type { Compiler } from './compiler.ts';
import { commonJsFacade, jsonFacade } from './facade.ts';
import { isPathRequest, isTypeScript } from './resolve/files.ts';
import type { Import } from './resolve/resolver.ts';

interface Context {
  readonly parentURL?: string;
  readonly conditions?: readonly string[];
  readonly importAttributes?: { readonly type?: string };
}

interface Result {
  readonly url?: string;
  readonly format?: string | null;
  readonly source?: string;
  readonly shortCircuit?: boolean;
}

type Next = (subject: string, context?: object) => Result | Promise<Result>;
export type Hook = (subject: string, context: Context, next: Next) => Result | Promise<Result>;

const LOADED_BY_US = /^file:[^?#]*\.([cm]?ts|[jt]sx|json)([?#]|$)/;

/** Hooks in the app's thread also see each `require`, which the CommonJS hooks already handle. */
function isRequire({ conditions }: Context): boolean {
  return conditions !== undefined && !conditions.includes('import');
}

function toPath(url?: string): string | undefined {
  return url?.startsWith('file:') ? attempt(() => fileURLToPath(url)) : undefined;
}

/** Separates a specifier from its query, which makes a module of its own and so must be kept. */
function parseImport(
  specifier: string,
  { parentURL, conditions = [] }: Context,
): [Import, string] | undefined {
  const importer = toPath(parentURL);
  if (!isPathRequest(specifier) && !specifier.startsWith('file:'))
    return importer && !specifier.includes(':')
      ? [{ request: specifier, importer, conditions }, '']
      : undefined;
  const url = attempt(() => new URL(specifier, parentURL));
  const request = toPath(url?.href);
  return url && request
    ? [{ request, written: specifier, importer, conditions }, url.search + url.hash]
    : undefined;
}

/** Node's hooks for ES modules. They serve in the app's thread and in a hooks thread alike. */
export function createEsmHooks(currentCompiler: () => Compiler): { resolve: Hook; load: Hook } {
  const resolve: Hook = (specifier, context, next) => {
    const parsed = isRequire(context) ? undefined : parseImport(specifier, context);
    if (!parsed) return next(specifier, context);
    const [request, query] = parsed;
    const { resolver } = currentCompiler();
    const use = (file: string): ReturnType<Next> => next(pathToFileURL(file).href + query, context);
    const recover = (error: unknown): ReturnType<Next> => use(resolver.recover(request, error));
    const file = resolver.resolve(request);
    if (file) return use(file);
    try {
      const result = next(specifier, context);
      return result instanceof Promise ? result.catch(recover) : result;
    } catch (error) {
      return recover(error);
    }
  };

  const load: Hook = (url, context, next) => {
    const isOurs = !isRequire(context) && !context.importAttributes?.type && LOADED_BY_US.test(url);
    if (!isOurs) return next(url, context);
    const file = fileURLToPath(url);
    const asModule = (source: string): Result => ({ format: 'module', source, shortCircuit: true });
    if (!isTypeScript(file)) return asModule(jsonFacade(file));
    const compiler = currentCompiler();
    const compiled = compiler.compile(file);
    if (compiled.isEsm) return asModule(compiled.code);
    // With --import, even a CommonJS entry comes this way, and it must become `require.main`.
    if (file === compiler.settings.entry) return next(url, { ...context, format: 'commonjs' });
    return asModule(commonJsFacade(compiler, file, compiled));
  };

  return { resolve, load };
}

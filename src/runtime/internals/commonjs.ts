import Module from 'node:module';
import { dirname } from 'node:path';

export interface CommonJsModule {
  id: string;
  filename: string | null;
  paths: string[];
  exports: unknown;
  loaded: boolean;
  parent?: CommonJsModule | null;
  children: CommonJsModule[];
  require(id: string): unknown;
  load: unknown;
  _compile(this: CommonJsModule, content: string, filename: string, format?: string): unknown;
}

export type Extension = (module: CommonJsModule, filename: string) => void;

/** The parts of Node's CommonJS loader that it keeps open to patching, and @types/node omits. */
interface CommonJs {
  new (id: string): CommonJsModule;
  prototype: CommonJsModule;
  wrapper?: readonly string[];
  wrap: unknown;
  runMain(this: void, ...args: unknown[]): void;
  register(specifier: string, options: { data: unknown }): void;
  registerHooks?(hooks: object): { deregister(): void };
  _cache: Record<string, CommonJsModule | undefined>;
  _pathCache: Record<string, string>;
  _extensions: Record<string, Extension>;
  globalPaths: readonly string[];
  _findPath: unknown;
  _stat: unknown;
  _readPackage: unknown;
  _load(request: string, parent?: CommonJsModule | null, ...rest: unknown[]): unknown;
  _preloadModules(requests: readonly string[]): void;
  _resolveLookupPaths(request: string, parent: CommonJsModule): unknown;
  _nodeModulePaths(folder: string): string[];
  _resolveFilename(request: string, parent?: CommonJsModule | null, ...rest: unknown[]): string;
}

export const commonJs = Module as unknown as CommonJs;

/** A module that is in no cache, to resolve from or transform into. */
export function blankModule(file: string): CommonJsModule {
  const module = new commonJs(file);
  module.filename = file;
  module.paths = commonJs._nodeModulePaths(dirname(file));
  return module;
}

/** Whether code may load an ES module. A false alarm costs only time. */
export function mayImport(code: string): boolean {
  return /\bimport\s*(\(|\/[*/])/.test(code);
}

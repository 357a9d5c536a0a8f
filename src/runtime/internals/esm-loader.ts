import { expectMembers, privateField, requireInternal } from './private-api.ts';

/** V8's statuses for a module that is linked and has not run, and for one that is running. */
export const INSTANTIATED = 2;
export const EVALUATING = 3;

export interface ModuleJob {
  readonly url: string;
  /** The jobs of its static imports. It rejects if one cannot be resolved or compiled. */
  readonly linked?: Promise<ArrayLike<ModuleJob>> | ArrayLike<ModuleJob>;
  readonly modulePromise?: Promise<unknown>;
  instantiated?: Promise<void>;
  readonly module?: {
    isMain?: boolean;
    getStatus(): number;
    getModuleRequests(): readonly { specifier: string }[];
  };
}

/** A module's job for each import type, such as `javascript` or `json`. */
export type ModuleJobs = Record<string, ModuleJob | undefined>;

/** Node's ES module loader. The methods of its caches take other arguments than a Map's. */
export interface EsmLoader {
  readonly instance: object;
  /** By URL. */
  readonly loadCache: Map<string, ModuleJobs>;
}

/** Throws on a version of Node whose internals are not as expected. */
export function findEsmLoader(): EsmLoader {
  const instance = requireInternal<{ getOrInitializeCascadedLoader(): EsmLoader }>(
    'modules/esm/loader',
  ).getOrInitializeCascadedLoader();
  expectMembers('ModuleLoader', instance, ['loadCache']);
  return { instance, loadCache: instance.loadCache };
}

/** What each import has been resolved to, by the importer's URL. */
export function resolveCacheOf({ instance }: EsmLoader): Map<string, unknown> {
  return privateField(instance, '#resolveCache') as Map<string, unknown>;
}

interface Builtins {
  readonly map: ReadonlyMap<string, { syncExports(): void }>;
}

/** Node's own modules by name. `syncExports` is `syncBuiltinESMExports` for a single one. */
export function findBuiltins(): Builtins['map'] {
  const { map } = requireInternal<{ BuiltinModule: Builtins }>('bootstrap/realm').BuiltinModule;
  expectMembers('BuiltinModule', map.get('fs') ?? {}, ['syncExports']);
  return map;
}

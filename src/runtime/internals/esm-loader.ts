import Module from 'node:module';

/** The status that V8 gives a module that is linked to its imports and has not run. */
export const INSTANTIATED = 2;

export interface ModuleJob {
  readonly url: string;
  /** The jobs of its static imports. It rejects if one cannot be resolved or compiled. */
  readonly linked?: Promise<ArrayLike<ModuleJob>> | ArrayLike<ModuleJob>;
  readonly modulePromise?: Promise<unknown>;
  readonly module?: { isMain?: boolean; getStatus(): number };
}

/** A module's job for each import type, such as `javascript` or `json`. */
export type ModuleJobs = Record<string, ModuleJob | undefined>;

/** The caches of Node's ES module loader. Their own methods take other arguments than a Map's. */
export interface EsmLoader {
  /** By URL. */
  readonly loadCache: Map<string, ModuleJobs>;
  /** By the importer's URL. */
  readonly resolveCache: Map<string, unknown>;
}

interface Remote {
  readonly objectId?: string;
}

type Properties = { name: string; value?: Remote }[];

interface Reply {
  readonly result: Remote & Properties;
  readonly internalProperties?: Properties;
  readonly privateProperties?: Properties;
}

const HANDOVER = '__reloaderHandover';

function named(properties: Properties | undefined, name: string): Remote | undefined {
  return properties?.find((property) => property.name === name)?.value;
}

/**
 * Node has no API that lists or forgets ES modules. The in-process inspector, which opens no port,
 * can reach the loader through the scope of `module.register`. Undefined where Node is built
 * otherwise.
 */
export function findEsmLoader(): EsmLoader | undefined {
  const globals = globalThis as Record<string, unknown>;
  try {
    const session = new (process.getBuiltinModule('node:inspector').Session)();
    const post = (method: string, parameters: object): Reply => {
      let reply: unknown;
      session.post(method, parameters, (_, result) => {
        reply = result;
      });
      return reply as Reply;
    };
    const open = (remote?: Remote): Reply =>
      post('Runtime.getProperties', { objectId: remote?.objectId, ownProperties: true });
    const call = (remote: Remote | undefined, body: string): Remote =>
      post('Runtime.callFunctionOn', {
        objectId: remote?.objectId,
        functionDeclaration: `function () { ${body} }`,
      }).result;
    const found: Partial<EsmLoader> = {};
    globals[HANDOVER] = { register: Module.register, found };
    session.connect();
    try {
      const start = open(post('Runtime.evaluate', { expression: `${HANDOVER}.register` }).result);
      const scope = open(open(named(start.internalProperties, '[[Scopes]]')).result[0]?.value);
      const loader = call(named(scope.result, 'getOrInitializeCascadedLoader'), 'return this()');
      call(loader, `${HANDOVER}.found.loadCache = this.loadCache`);
      const resolveCache = named(open(loader).privateProperties, '#resolveCache');
      call(resolveCache, `${HANDOVER}.found.resolveCache = this`);
    } finally {
      session.disconnect();
    }
    // This throws unless both are Maps.
    for (const cache of [found.loadCache, found.resolveCache]) Map.prototype.has.call(cache, '');
    return found as EsmLoader;
  } catch {
    return undefined;
  } finally {
    delete globals[HANDOVER];
  }
}

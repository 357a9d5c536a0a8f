import Module from 'node:module';

export interface ModuleJob {
  readonly url: string;
  /** The jobs of its static imports. It rejects if one cannot be resolved or compiled. */
  readonly linked?: Promise<ArrayLike<ModuleJob>> | ArrayLike<ModuleJob>;
  readonly modulePromise?: Promise<unknown>;
  readonly module?: { isMain?: boolean };
}

export interface EsmLoader {
  /** For each URL, a job per import type. */
  readonly loadCache: Map<string, Record<string, ModuleJob | undefined>>;
  resolve?(specifier: string, parent: string, ...rest: unknown[]): unknown;
}

interface Remote {
  readonly objectId?: string;
}

interface Reply {
  readonly result: Remote & { name: string; value?: Remote }[];
  readonly internalProperties?: { name: string; value?: Remote }[];
}

const HANDOVER = '__reloaderHandover';

/**
 * Node has no API that lists or forgets ES modules. The in-process inspector, which opens no port,
 * can reach the loader through the scope of `module.register`. Undefined where Node is built
 * otherwise; ES modules are then neither prepared nor reported.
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
    globals[HANDOVER] = Module.register;
    session.connect();
    try {
      const register = open(post('Runtime.evaluate', { expression: HANDOVER }).result);
      const scopes = open(
        register.internalProperties?.find(({ name }) => name === '[[Scopes]]')?.value,
      );
      const getter = open(scopes.result[0]?.value).result.find(
        ({ name }) => name === 'getOrInitializeCascadedLoader',
      );
      delete globals[HANDOVER];
      post('Runtime.callFunctionOn', {
        objectId: getter?.value?.objectId,
        functionDeclaration: `function () { globalThis.${HANDOVER} = this() }`,
      });
    } finally {
      session.disconnect();
    }
    const loader = globals[HANDOVER] as EsmLoader;
    // This throws unless it is a Map.
    Map.prototype.has.call(loader.loadCache, '');
    return loader;
  } catch {
    return undefined;
  } finally {
    delete globals[HANDOVER];
  }
}

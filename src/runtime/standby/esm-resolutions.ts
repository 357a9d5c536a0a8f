import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader } from '../internals/esm-loader.ts';

interface Resolved {
  readonly url: string;
  readonly format?: string;
}

/**
 * Linking an edited module again means resolving all imports of it and its importers, each through
 * tsx's hooks. This answers those that were seen before. Returns a way to undo it.
 */
export function rememberResolutions(loader: EsmLoader, hooksAreInThread: boolean): () => void {
  const known = new Map<string, Resolved>();
  // How tsx resolves a CommonJS file depends on the importer's text, which may have changed.
  const keep = (key: string, resolved: Resolved): Resolved => {
    if (resolved.format === 'module') known.set(key, resolved);
    return resolved;
  };
  if (hooksAreInThread) {
    const hooks = commonJs.registerHooks?.({
      resolve(
        specifier: string,
        context: { parentURL?: string; conditions: string[] },
        next: (...args: unknown[]) => Resolved,
      ) {
        const key = `${context.parentURL} ${context.conditions} ${specifier}`;
        return known.has(key)
          ? { ...known.get(key), shortCircuit: true }
          : keep(key, next(specifier, context));
      },
    });
    return () => hooks?.deregister();
  }
  const { resolve } = loader;
  if (!resolve) return () => {};
  loader.resolve = (specifier, parent, ...rest) => {
    const key = `${parent} ${specifier} ${JSON.stringify(rest[0])}`;
    if (known.has(key)) return Promise.resolve(known.get(key));
    const result = resolve.call(loader, specifier, parent, ...rest);
    return result instanceof Promise ? result.then((resolved) => keep(key, resolved)) : result;
  };
  return () => void delete loader.resolve;
}

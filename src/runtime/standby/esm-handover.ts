import { syncBuiltinESMExports } from 'node:module';
import { isInstalled } from '../../support/paths.ts';
import { type CommonJsModule, commonJs } from '../internals/commonjs.ts';
import type { ModuleJobs } from '../internals/esm-loader.ts';
import type { EsmCache } from './esm-cache.ts';

/**
 * Takes the prepared modules out of Node's caches, and puts each back when the app first asks for
 * it. Until then the app can still change the file or add a loader hook, as in a cold start.
 */
export class EsmHandover {
  private readonly waiting = new Map<string, ModuleJobs>();
  /** The project's CommonJS and JSON files that an ES module imports, by path. */
  private readonly placeholders = new Map<string, CommonJsModule>();
  /** Their named exports were copied before the app could patch them. */
  private readonly builtins = new Set<string>();

  constructor(
    private readonly cache: EsmCache,
    private readonly isCurrent: (file: string) => boolean,
  ) {
    const { loadCache } = cache.loader;
    for (const url of cache.modules.keys()) {
      this.waiting.set(url, Map.prototype.get.call(loadCache, url));
      Map.prototype.delete.call(loadCache, url);
      if (url.startsWith('node:')) this.builtins.add(url);
    }
    for (const [file, module] of Object.entries(commonJs._cache)) {
      if (!module || isInstalled(file) || (module.loaded && !cache.has(file))) continue;
      this.placeholders.set(file, module);
      delete commonJs._cache[file];
    }
    const { get } = loadCache;
    const value = (url: string, ...rest: unknown[]): unknown => {
      if (this.waiting.has(url)) this.restore(url);
      else if (this.builtins.delete(url)) syncBuiltinESMExports();
      return Reflect.apply(get, loadCache, [url, ...rest]);
    };
    Object.defineProperty(loadCache, 'get', { value, configurable: true });
  }

  private restore(root: string): void {
    const { cache, waiting, placeholders } = this;
    const reached = new Set([root]);
    const stale = new Set<string>();
    for (const url of reached) {
      const { file, imports = [] } = cache.modules.get(url) ?? {};
      for (const child of imports) if (waiting.has(child)) reached.add(child);
      if (!file || isInstalled(file)) continue;
      const wasRequired = placeholders.has(file) && commonJs._cache[file];
      if (wasRequired || !this.isCurrent(file)) stale.add(file);
    }
    if (stale.size > 0) {
      for (const url of cache.withImporters(({ file }) => stale.has(file ?? '')))
        waiting.delete(url);
      return;
    }
    let hasBuiltins = false;
    for (const url of reached) {
      const file = cache.modules.get(url)?.file ?? '';
      if (placeholders.has(file)) commonJs._cache[file] = placeholders.get(file);
      // Through the cache's own method, so that the tracing hears of it.
      for (const [type, job] of Object.entries(waiting.get(url) ?? {}))
        if (job)
          Reflect.apply(cache.loader.loadCache.set, cache.loader.loadCache, [url, type, job]);
      waiting.delete(url);
      hasBuiltins = this.builtins.delete(url) || hasBuiltins;
    }
    if (hasBuiltins) syncBuiltinESMExports();
  }

  /** Gives up what the app has not asked for yet, apart from packages that have already run. */
  discard(): void {
    const { cache, waiting } = this;
    for (const url of waiting.keys())
      if (cache.isEvaluated(url) && !this.builtins.has(url)) this.restore(url);
    for (const url of waiting.keys()) {
      const file = cache.modules.get(url)?.file ?? '';
      const module = commonJs._cache[file];
      // One that is loading right now has a parent.
      if (module && !module.loaded && module.children.length === 0 && !module.parent)
        delete commonJs._cache[file];
    }
    waiting.clear();
  }
}

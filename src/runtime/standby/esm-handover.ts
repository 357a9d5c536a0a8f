import { type CommonJsModule, commonJs } from '../internals/commonjs.ts';
import { EVALUATING, findBuiltins, type ModuleJobs } from '../internals/esm-loader.ts';
import { isLoaderUntouched } from '../internals/loader-state.ts';
import { beforeCall } from '../trace/patch.ts';
import type { EsmCache } from './esm-cache.ts';

/**
 * Takes the prepared modules out of Node's caches, and puts each back when the app first asks for
 * it. Until then the app can still change the file or the loader, as in a cold start.
 */
export class EsmHandover {
  private readonly waiting = new Map<string, ModuleJobs>();
  /** What Node put into `require.cache` as it linked CommonJS and JSON files, by path. */
  private readonly placeholders = new Map<string, CommonJsModule>();
  /** The URLs of Node's own modules whose named exports the standby has fixed too early. */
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
      // The placeholder of a JSON file is a plain object that claims to be loaded.
      if (!module || (module.loaded && module.id)) continue;
      this.placeholders.set(file, module);
      delete commonJs._cache[file];
    }
    cache.forgetResolutions();
    beforeCall(loadCache, 'get', ([url]) => {
      if (this.waiting.size > 0 && !isLoaderUntouched()) this.discard();
      this.offer(url as string);
    });
  }

  /** Node copies a builtin's named exports at its first import, with the app's patches until then. */
  private syncBuiltin(url: string): void {
    if (this.builtins.delete(url)) findBuiltins().get(url.slice('node:'.length))?.syncExports();
  }

  /** Whether Node would load this module just as the standby did, and link to it. */
  private isUsable(url: string): boolean {
    const { file, jobs = [] } = this.cache.modules.get(url) ?? {};
    // Node refuses some cycles through `require`, but only while it links.
    if (!this.waiting.has(url)) return jobs.every((job) => job.module?.getStatus() !== EVALUATING);
    if (!file) return true;
    const required = this.placeholders.has(file) && commonJs._cache[file];
    // The job of a JSON file holds its own copy of the data.
    if (required && (!required.loaded || file.endsWith('.json'))) return false;
    return this.isCurrent(file);
  }

  /** Hands over a module with all that it imports, or else gives up those that are in doubt. */
  private offer(root: string): void {
    const { cache, waiting } = this;
    this.syncBuiltin(root);
    if (!waiting.has(root)) return;
    const reached = new Set([root]);
    for (const url of reached)
      if (waiting.has(url))
        for (const child of cache.modules.get(url)?.imports ?? []) reached.add(child);
    const stale = new Set([...reached].filter((url) => !this.isUsable(url)));
    if (stale.size === 0) for (const url of reached) this.restore(url);
    else for (const url of cache.withImporters((_, each) => stale.has(each))) waiting.delete(url);
  }

  private restore(url: string): void {
    const { loadCache } = this.cache.loader;
    const jobs = this.waiting.get(url);
    if (!jobs) return;
    this.waiting.delete(url);
    this.syncBuiltin(url);
    for (const [type, job] of Object.entries(jobs)) {
      // Async hooks, such as those of `node:test`, follow this promise back to the importer.
      if (job?.instantiated) job.instantiated = (async () => {})();
      // The cache's own method is used, so that the tracing sees the import.
      if (job) Reflect.apply(loadCache.set, loadCache, [url, type, job]);
    }
    const file = this.cache.modules.get(url)?.file ?? '';
    const placeholder = this.placeholders.get(file);
    const required = commonJs._cache[file];
    if (!placeholder) return;
    if (!required) commonJs._cache[file] = placeholder;
    // The app has required the file meanwhile, or has put a stub there, and the import gets that.
    else
      Object.defineProperties(placeholder, {
        loaded: { value: true },
        exports: { get: () => required.exports },
      });
  }

  /** Gives up what the app has not asked for yet, apart from packages that have already run. */
  private discard(): void {
    for (const url of this.waiting.keys())
      if (this.cache.isEvaluated(url) && !this.builtins.has(url)) this.restore(url);
    this.waiting.clear();
  }
}

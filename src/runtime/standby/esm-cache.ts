import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { attemptUnchecked } from '../../support/attempt.ts';
import { isInstalled } from '../../support/paths.ts';
import { blankModule, commonJs } from '../internals/commonjs.ts';
import {
  type EsmLoader,
  INSTANTIATED,
  type ModuleJob,
  resolveCacheOf,
} from '../internals/esm-loader.ts';
import type { ImportTest } from './shadowing.ts';

/** A module that throws. Imports that follow it are linked, but never run. */
const THROWER = 'data:text/javascript,throw 0';
const EMPTY = 'data:text/javascript,';

export function pathOfUrl(url: string): string | undefined {
  return url.startsWith('file:') ? fileURLToPath(url) : undefined;
}

interface PreparedModule {
  readonly file?: string;
  readonly jobs: readonly ModuleJob[];
  /** The URLs of its static imports, in order. */
  readonly imports: readonly string[];
}

/** ES modules that Node's own loader has loaded and linked, but not evaluated. */
export class EsmCache {
  /** By URL. */
  readonly modules = new Map<string, PreparedModule>();
  /** The URLs that Node had loaded before the standby began. */
  private readonly foreign: ReadonlySet<string>;
  private readonly resolveCache: Map<string, unknown>;
  private links = 0;

  constructor(readonly loader: EsmLoader) {
    this.foreign = new Set(loader.loadCache.keys());
    this.resolveCache = resolveCacheOf(loader);
  }

  has(file: string): boolean {
    return this.modules.has(pathToFileURL(file).href);
  }

  /** Whether the file is held as an ES module, and not as CommonJS that one imports. */
  isSourceText(file: string): boolean {
    return !commonJs._cache[file] && this.has(file);
  }

  /** Links a file and all that it imports. Returns the files that are new, or undefined if it fails. */
  async link(file: string): Promise<string[] | undefined> {
    const imports = [THROWER, pathToFileURL(file).href].map(
      (url) => `import ${JSON.stringify(url)};`,
    );
    // Without the await, Node 26 evaluates in a way that reports the error as uncaught.
    const source = `${imports.join('')} await ${++this.links};`;
    const root = `data:text/javascript,${encodeURIComponent(source)}`;
    const isLinked = await import(root).catch((error) => error === 0);
    if (!isLinked) await this.untilQuiet();
    this.remove(root);
    this.remove(THROWER);
    const added = await this.collect();
    if (isLinked) return added.flatMap((url) => this.modules.get(url)?.file ?? []);
    for (const url of added) this.remove(url);
    return undefined;
  }

  private newJobs(): [url: string, jobs: ModuleJob[]][] {
    return [...this.loader.loadCache]
      .filter(([url]) => !this.foreign.has(url) && !this.modules.has(url))
      .map(([url, byType]) => [url, Object.values(byType).filter((job) => job !== undefined)]);
  }

  /** After a failure, other branches of the graph are still loading. */
  private async untilQuiet(): Promise<void> {
    for (let count = -1; count < this.loader.loadCache.size; ) {
      count = this.loader.loadCache.size;
      const jobs = this.newJobs().flatMap(([, each]) => each);
      await Promise.allSettled(jobs.map((job) => job.modulePromise));
      await nextTurn();
      // An import that is still being resolved has no job yet. This one queues up behind it.
      await import(EMPTY);
      this.remove(EMPTY);
    }
  }

  /**
   * Whether `require` can run a module that is linked already, which early Nodes get wrong. The
   * first such call loads a good part of Node, so this also spares the run that work.
   */
  async canRequireLinked(): Promise<boolean> {
    const file = join(__dirname, 'probe.js');
    const module = blankModule(file);
    const url = pathToFileURL(file).href;
    const isLinked = await this.link(file);
    // Without the links between modules, an edit would leave its importers with the old code.
    if (isLinked && !this.modules.get(url)?.imports.includes('node:path'))
      throw new Error('this Node does not show what a module imports');
    if (isLinked) attemptUnchecked(() => module._compile('', file, 'module'));
    this.remove(url);
    return (
      attemptUnchecked(() => (module.exports as typeof import('./probe.ts')).isEvaluated) === true
    );
  }

  /** Takes note of the jobs that are new in Node's cache. */
  private async collect(): Promise<string[]> {
    const added = this.newJobs();
    for (const [url, jobs] of added) {
      const links = await Promise.all(jobs.map((job) => job.linked)).catch(() => []);
      const imports = links.flatMap((linked) => Array.from(linked ?? [], (job) => job.url));
      this.modules.set(url, { file: pathOfUrl(url), jobs, imports });
    }
    return added.map(([url]) => url);
  }

  /** The paths that a module's static imports name, before Node has followed any link in them. */
  writtenPaths(file: string): string[] {
    const url = pathToFileURL(file).href;
    const requests = this.modules.get(url)?.jobs[0]?.module?.getModuleRequests() ?? [];
    return requests
      .filter(({ specifier }) => /^(\.{0,2}\/|file:)/.test(specifier))
      .map(({ specifier }) => fileURLToPath(new URL(specifier, url)));
  }

  isEvaluated(url: string): boolean {
    const jobs = this.modules.get(url)?.jobs ?? [];
    return jobs.some((job) => (job.module?.getStatus() ?? 0) > INSTANTIATED);
  }

  async evaluatedFiles(): Promise<string[]> {
    await this.collect();
    return [...this.modules].flatMap(([url, { file }]) =>
      file && this.isEvaluated(url) ? file : [],
    );
  }

  private remove(url: string): void {
    const file = this.modules.get(url)?.file;
    this.modules.delete(url);
    Map.prototype.delete.call(this.loader.loadCache, url);
    // Node keeps the text and export names of imported CommonJS, and imported JSON, in here.
    if (file && (file.endsWith('.json') || !commonJs._cache[file]?.loaded))
      delete commonJs._cache[file];
  }

  /** The modules that pass the test, and all that import them. */
  withImporters(test: (module: PreparedModule, url: string) => boolean): Set<string> {
    const found = new Set<string>();
    const importers = new Map<string, string[]>();
    for (const [url, module] of this.modules) {
      if (test(module, url)) found.add(url);
      for (const child of module.imports)
        importers.get(child)?.push(url) ?? importers.set(child, [url]);
    }
    for (const url of found) for (const importer of importers.get(url) ?? []) found.add(importer);
    return found;
  }

  private forget(test: (module: PreparedModule) => boolean): void {
    for (const url of this.withImporters(test)) this.remove(url);
  }

  forgetFiles(files: ReadonlySet<string>): void {
    // A CommonJS file takes export names from others, and Node does not say from which.
    const touchesCommonJs = [...files].some((file) => commonJs._cache[file]?.loaded === false);
    const isDropped = (file: string): boolean =>
      files.has(file) || (touchesCommonJs && commonJs._cache[file]?.loaded === false);
    this.forget(({ file }) => file !== undefined && isDropped(file));
    for (const file of Object.keys(commonJs._cache))
      if (isDropped(file)) delete commonJs._cache[file];
  }

  forgetResolutions(): void {
    Map.prototype.clear.call(this.resolveCache);
  }

  /** Forgets the project's modules that have an import which may now resolve to another file. */
  forgetImports(isAffected: ImportTest): void {
    this.forgetResolutions();
    const affected = [...this.modules.values()].filter(
      ({ file, imports }) =>
        file &&
        !isInstalled(file) &&
        (commonJs._cache[file] ||
          isAffected(file) ||
          imports.some((url) => isAffected(this.modules.get(url)?.file ?? url))),
    );
    const placeholders = Object.keys(commonJs._cache).filter((file) => !isInstalled(file));
    const files = new Set([...affected.flatMap(({ file }) => file ?? []), ...placeholders]);
    this.forget(({ file }) => file !== undefined && files.has(file));
    for (const file of placeholders)
      if (!commonJs._cache[file]?.loaded) delete commonJs._cache[file];
  }

  /** Marks the entry as Node would have, had it loaded it as the main module. */
  markAsMain(entry: string): void {
    const module = this.modules.get(pathToFileURL(entry).href)?.jobs[0]?.module;
    if (commonJs._cache[entry]) this.forget(({ file }) => file === entry);
    else if (module) module.isMain = true;
  }
}

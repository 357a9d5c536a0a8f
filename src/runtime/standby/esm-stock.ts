import { realpathSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader, ModuleJob } from '../internals/esm-loader.ts';

/** Evaluation goes in import order and ends at the first error, so nothing after this runs. */
const THROWER = 'data:text/javascript,throw 0';

/** Up to this release, `import.meta.main` is known to come from a mark that we can set. */
const MARKS_MAIN_MODULE = Number.parseInt(process.versions.node, 10) <= 24;

function fileOf(url: string): string | undefined {
  return url.startsWith('file:') ? fileURLToPath(url) : undefined;
}

/** The entry's static imports, loaded and linked by Node's own loader but not evaluated. */
export class EsmStock {
  private readonly entryUrl: string;
  /** What was there before, which is none of ours. */
  private readonly foreign: ReadonlySet<string>;
  /** For each module that loaded, the modules that it imports. */
  private readonly imports = new Map<string, readonly string[]>();
  private isWhole = false;

  constructor(
    private readonly cache: EsmLoader['loadCache'],
    private readonly entry: string,
  ) {
    this.entryUrl = pathToFileURL(realpathSync(entry)).href;
    this.foreign = new Set([...cache].map(([url]) => url));
  }

  private unknownJobs(): [string, ModuleJob[]][] {
    return [...this.cache]
      .filter(([url]) => !this.foreign.has(url) && !this.imports.has(url))
      .map(([url, byType]) => [url, Object.values(byType).filter((job) => job !== undefined)]);
  }

  /** Returns the files that it read. */
  async link(): Promise<string[]> {
    const source = [THROWER, this.entryUrl].map((url) => `import ${JSON.stringify(url)};`).join('');
    const root = `data:text/javascript,${encodeURIComponent(source)}`;
    this.isWhole = await import(root).then(
      () => false,
      (error) => error === 0,
    );
    const broken = [root, THROWER];
    const read: string[] = [];
    // After a failure, other branches of the graph are still loading.
    for (let jobs = this.unknownJobs(); jobs.length > 0; jobs = this.unknownJobs()) {
      for (const [url, variants] of jobs) {
        const links = await Promise.all(
          variants.map((job) => Promise.all([job.linked, job.modulePromise])),
        ).catch(() => undefined);
        if (!links?.every(([linked]) => linked)) broken.push(url);
        const children = links?.flatMap(([linked]) => Array.from(linked ?? [], (job) => job.url));
        this.imports.set(url, children ?? []);
        read.push(url);
      }
    }
    this.forget(broken);
    return read.flatMap((url) => fileOf(url) ?? []);
  }

  private drop(url: string): void {
    this.imports.delete(url);
    Map.prototype.delete.call(this.cache, url);
  }

  /** Drops modules, and all that import them. */
  private forget(urls: readonly string[]): void {
    const importers = new Map<string, string[]>();
    for (const [url, children] of this.imports) {
      for (const child of children) importers.set(child, [...(importers.get(child) ?? []), url]);
    }
    const dropped = new Set(urls);
    for (const url of dropped) {
      this.drop(url);
      for (const importer of importers.get(url) ?? []) dropped.add(importer);
    }
  }

  /** Drops what came from these files. Returns one that cannot be dropped, if there is one. */
  invalidate(files: readonly string[]): string | undefined {
    const stale = new Set(files);
    this.forget([...this.imports.keys()].filter((url) => stale.has(fileOf(url) ?? '')));
    for (const file of files) if (file.endsWith('.json')) delete commonJs._cache[file];
    // Node keeps the text and the export names of an imported CommonJS file where we cannot reach.
    return [...files, this.entry].find((file) => commonJs._cache[file]);
  }

  /** Leaves only what a cold start would load, with the entry as the main module. */
  handOver(): void {
    if (this.isWhole && this.imports.has(this.entryUrl)) {
      const reached = new Set([this.entryUrl]);
      for (const url of reached)
        for (const child of this.imports.get(url) ?? []) reached.add(child);
      for (const url of this.imports.keys()) if (!reached.has(url) && fileOf(url)) this.drop(url);
    }
    const entry = new Map(this.cache).get(this.entryUrl)?.javascript?.module;
    if (entry && this.isWhole && MARKS_MAIN_MODULE) entry.isMain = true;
    else this.forget([this.entryUrl]);
  }
}

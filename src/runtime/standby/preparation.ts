import { existsSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { attempt } from '../../support/attempt.ts';
import { isInstalled } from '../../support/paths.ts';
import { CAN_CACHE_CODE, enableCompileCache, flushCompileCache } from '../cache/compile-cache.ts';
import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader } from '../internals/esm-loader.ts';
import type { Loader } from '../loader.ts';
import type { LoadedModules, Requirement } from '../protocol.ts';
import { statOf } from '../trace/fs/disk.ts';
import { silenceImportWarning } from './commonjs-cache.ts';
import { ModuleCaches } from './module-caches.ts';

const SLICE_MS = 5;
/** Installed packages are checked while the old app stops. A check this recent is not repeated. */
const RECENT_CHECK_MS = 40;
/** Linking is given up after this many failures, as each importer of a broken module fails slowly. */
const MOST_FAILED_LINKS = 10;

/** Loading any of these has no effect that an app could see. Others warn, or read the environment. */
const QUIET_BUILTINS =
  /^(assert|async_hooks|buffer|child_process|crypto|dgram|diagnostics_channel|dns|events|fs|http|http2|https|net|os|path|perf_hooks|querystring|readline|stream|string_decoder|timers|tls|tty|url|util|v8|vm|worker_threads|zlib)(\/promises)?$/;

const skipsNothing = (): boolean => false;

/** Decides what a standby does ahead of a run, and in which order. */
export class Preparation {
  readonly caches: ModuleCaches;
  /** Set when the run is due, so that work which only saves time later is left undone. */
  isUrgent = false;
  private readonly requirements: Requirement[] = [];
  private readonly imports = new Set<string>();
  private readonly cwd = process.cwd();
  private checkedAt = -Infinity;
  private hasBegun = false;
  private isRunExpected = false;
  private canRequireLinked?: boolean;

  /** @param preparesOwnFiles Whether to prepare the project's files, beside installed packages. */
  constructor(
    private readonly preparesOwnFiles: boolean,
    esmLoader: EsmLoader,
    private readonly loader?: Loader,
  ) {
    this.caches = new ModuleCaches(esmLoader, loader);
    // Yarn Plug'n'Play's map of the packages has been loaded before us.
    for (const file of Object.keys(commonJs._cache)) this.caches.pin(file, performance.timeOrigin);
  }

  /** The file that Node would run now. */
  get entry(): string | undefined {
    return attempt(() => commonJs._resolveFilename(process.argv[1] as string, null, true));
  }

  /** Works through a list, and pauses now and then so that new orders can arrive. */
  private async inSlices<Item>(
    items: Iterable<Item>,
    work: (item: Item) => unknown,
  ): Promise<void> {
    let sliceEnd = performance.now() + SLICE_MS;
    for (const item of items) {
      if (this.isUrgent) return;
      const result = work(item);
      if (result instanceof Promise) await result;
      if (performance.now() < sliceEnd) continue;
      await nextTurn();
      sliceEnd = performance.now() + SLICE_MS;
    }
  }

  /** A save has come, so there is no more time to fill the disk caches or to warm up. */
  expectRun(): void {
    this.isRunExpected = true;
    if (!CAN_CACHE_CODE) setFlagsFromString('--lazy');
  }

  /** V8 compiles a function at its first call. While `work` lasts, it compiles all of them at once. */
  async compiling(work: () => Promise<void>): Promise<void> {
    // Without a cache, that takes longer than a run that is due would wait.
    if (!this.isRunExpected || CAN_CACHE_CODE) setFlagsFromString('--no-lazy');
    try {
      await work();
    } finally {
      setFlagsFromString('--lazy');
    }
  }

  private wants(file: string): boolean {
    return this.preparesOwnFiles || isInstalled(file);
  }

  async prepare({ requirements, imports, builtins }: LoadedModules): Promise<void> {
    if (this.isUrgent) return;
    const { caches } = this;
    if (this.hasBegun && caches.dropStale(skipsNothing, false)) return;
    if (!this.hasBegun) await this.begin();
    for (const requirement of requirements) this.requirements.push(requirement);
    for (const file of imports) if (this.wants(file)) this.imports.add(file);
    await this.inSlices(
      builtins,
      (name) => QUIET_BUILTINS.test(name) && process.getBuiltinModule(name),
    );
    await this.fill();
  }

  private async begin(): Promise<void> {
    const { caches } = this;
    this.hasBegun = true;
    await silenceImportWarning();
    caches.tree.recordAbove(process.argv[1] as string);
    caches.tree.recordBelow(this.cwd);
  }

  /** Does the work that is left when all modules are prepared. */
  finish(): void {
    if (this.isRunExpected || this.isUrgent) return;
    const { entry } = this;
    if (entry) this.loader?.warmUp(entry);
    flushCompileCache();
  }

  /** Prepares whatever the last runs loaded and the caches lack. */
  private async fill(): Promise<void> {
    const { caches } = this;
    const required = new Set<string>();
    await this.inSlices(this.requirements, (requirement) => {
      required.add(caches.resolutions.get(requirement) ?? caches.resolve(requirement));
    });
    if (this.imports.size > 0 && !this.isUrgent) await this.link();
    const files = [...Object.keys(commonJs._cache), ...required].filter(
      (file) => this.wants(file) && !caches.esm?.isSourceText(file),
    );
    await this.compiling(() =>
      this.inSlices(
        files,
        (file) => caches.compiled.has(file) || caches.compile(file, !this.isRunExpected),
      ),
    );
    if (caches.commonJs.importsEsm) this.loader?.enableEsm();
  }

  private async link(): Promise<void> {
    const { caches, entry } = this;
    const esm = caches.enableEsm();
    // Node lists importers before their imports. In reverse, sound modules link before a broken one fails.
    const files = [...this.imports].filter((file) => !/\.(json|node|wasm)$/.test(file)).reverse();
    const missing = files.filter((file) => !esm.has(file));
    await this.inSlices(missing, (file) => caches.recordBeforeRead(file));
    const first = entry && this.imports.has(entry) ? [entry] : [];
    let failures = 0;
    const link = async (file: string): Promise<void> => {
      const isHopeless = failures >= MOST_FAILED_LINKS && !isInstalled(file);
      if (isHopeless || esm.has(file) || !existsSync(file)) return;
      if (!(await caches.link(file))) failures++;
    };
    this.canRequireLinked ??= await esm.canRequireLinked();
    const roots = this.canRequireLinked ? [...first, ...missing] : first;
    await this.compiling(() => {
      // Node names the cache after V8's flags, so eager code is kept apart from a cold start's.
      enableCompileCache();
      return this.inSlices(roots, link);
    });
  }

  async refresh(hasNewFiles: boolean): Promise<void> {
    this.checkedAt = -Infinity;
    // A reason to be stale is left for `check`, as a package.json may be halfway through a save.
    if (this.isUrgent || !this.hasBegun || this.caches.dropStale(skipsNothing, hasNewFiles)) return;
    this.checkedAt = performance.now();
    await this.fill();
  }

  /** Why this process cannot stand in for a cold start, if it cannot. */
  check(hasNewFiles: boolean): string | undefined {
    if (statOf('.')?.ino !== statOf(this.cwd)?.ino) return `${this.cwd} was replaced`;
    if (!this.hasBegun) this.loader?.reset();
    const isRecent = performance.now() - this.checkedAt < RECENT_CHECK_MS;
    return this.caches.dropStale(isRecent ? isInstalled : skipsNothing, hasNewFiles);
  }

  /** Returns the files that earlier runs loaded. */
  handOver(hasTouchedDisk: () => boolean): string[] {
    if (this.hasBegun) this.caches.install(this.entry, hasTouchedDisk);
    return [...this.imports, ...this.requirements.map(([, , file]) => file)];
  }
}

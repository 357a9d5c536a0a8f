import { setImmediate, setTimeout } from 'node:timers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { commonJs, isInstalled } from '../internals/commonjs.ts';
import { type EsmLoader, findEsmLoader } from '../internals/esm-loader.ts';
import type { Loader } from '../loader.ts';
import type { Loaded } from '../protocol.ts';
import { CommonJsStock } from './commonjs-stock.ts';
import { rememberResolutions } from './esm-resolutions.ts';
import { EsmStock } from './esm-stock.ts';
import { Ledger } from './ledger.ts';
import { ResolutionStock } from './resolution-stock.ts';
import { compilingEagerly, emptyYoungHeap, touchYoungHeap, warmUpRequireOfEsm } from './warm-up.ts';

const SLICE_MS = 5;
/** Installed packages and tsconfig.json are checked while the old app stops, and not again if that was this quick. */
const RECENT_CHECK_MS = 40;

/** Loading any of these has no effect that an app could see. Others warn, or read the environment. */
const QUIET_BUILTINS =
  /^(assert|async_hooks|buffer|child_process|crypto|dgram|diagnostics_channel|dns|events|fs|http|http2|https|net|os|path|perf_hooks|querystring|readline|stream|string_decoder|timers|tls|tty|url|util|v8|vm|worker_threads|zlib)(\/promises)?$/;

const skipsNothing = (): boolean => false;

/** The work that a standby does ahead of a run, and the checks that it still holds. */
export class Preparation {
  esmLoader?: EsmLoader;
  /** Set when the run is due, so that work which only saves time later is left undone. */
  isUrgent = false;
  isDwellOver = false;
  private readonly ledger = new Ledger();
  private readonly resolutions = new ResolutionStock();
  private readonly commonJs: CommonJsStock;
  private readonly required = new Set<string>();
  private esm?: EsmStock;
  private forgetResolutions?: () => void;
  private checkedAt = -Infinity;
  private doubt?: string;

  constructor(
    private readonly entry: string,
    private readonly typescript?: Loader,
  ) {
    this.commonJs = new CommonJsStock(typescript !== undefined);
  }

  /** Works through a list, but hears of new orders in between. */
  private async inSlices<Item>(
    items: Iterable<Item>,
    work: (item: Item) => void,
    isLate = (): boolean => this.isUrgent,
  ): Promise<void> {
    let sliceEnd = performance.now() + SLICE_MS;
    for (const item of items) {
      if (isLate()) return;
      work(item);
      if (performance.now() < sliceEnd) continue;
      await nextTurn();
      sliceEnd = performance.now() + SLICE_MS;
    }
  }

  async prepare({ requirements, imports, builtins, isEsm }: Loaded): Promise<void> {
    const { ledger, typescript } = this;
    const isEntryEsm = typescript?.isEsm(this.entry) ?? isEsm;
    ledger.notePlace(this.entry);
    ledger.noteTree(process.cwd());
    await this.inSlices(
      builtins,
      (name) => QUIET_BUILTINS.test(name) && process.getBuiltinModule(name),
    );
    if (imports.length > 0 && !this.isUrgent) this.esmLoader = findEsmLoader();
    if (isEntryEsm && this.esmLoader) {
      this.esm = new EsmStock(this.esmLoader.loadCache, this.entry);
      this.forgetResolutions =
        typescript && rememberResolutions(this.esmLoader, commonJs.registerHooks !== undefined);
      await this.inSlices(imports, (file) => ledger.noteFile(file));
      if (!this.isUrgent) await compilingEagerly(() => this.link());
    }
    const startedAt = Date.now();
    await this.inSlices(requirements, (requirement) => {
      // Node takes an .mts entry for CommonJS at first, and tsx would transform it as such.
      if (isEntryEsm && !requirement[0]) return;
      ledger.notePlace(requirement[2]);
      const file = this.resolutions.add(requirement) ?? requirement[2];
      ledger.notePlace(file, startedAt);
      this.required.add(file);
    });
    for (const file of Object.keys(commonJs._cache)) this.required.add(file);
    await compilingEagerly(() =>
      this.inSlices(this.required, (file) => {
        if (!commonJs._cache[file]) ledger.noteFile(file);
        this.commonJs.add(file);
      }),
    );
    if (this.commonJs.importsEsm && !this.isUrgent) typescript?.enableEsm();
    for (const file of typescript?.configFiles() ?? []) ledger.noteFile(file);
    if (this.isUrgent) return;
    typescript?.warmUp(this.entry);
    if (this.esmLoader) warmUpRequireOfEsm(this.esmLoader);
    emptyYoungHeap();
  }

  /** Uses what is left of the dwell, so that the app can load without waiting for memory. */
  async tidy(): Promise<void> {
    const isLate = (): boolean => this.isDwellOver || this.isUrgent;
    await this.inSlices(touchYoungHeap(), () => {}, isLate);
    if (!isLate()) emptyYoungHeap();
  }

  private async link(): Promise<void> {
    if (!this.esm) return;
    const startedAt = Date.now();
    const read = await this.esm.link();
    for (const file of [...read, ...Object.keys(commonJs._cache)])
      this.ledger.noteRead(file, startedAt);
  }

  private dropStale(skips: (path: string) => boolean): string[] {
    const stale = this.ledger.takeStale(skips);
    if (stale.length > 0) this.typescript?.reset();
    if (this.typescript?.configFiles().some((file) => stale.includes(file)))
      this.doubt ??= 'tsconfig.json changed';
    for (const file of stale) this.commonJs.drop(file);
    const stuck = this.esm?.invalidate(stale);
    if (stuck) this.doubt ??= `${stuck} changed, and is CommonJS that an ES module imports`;
    return stale;
  }

  async refresh(): Promise<void> {
    this.checkedAt = -Infinity;
    // Halfway through a save a file may be missing, so only the last check decides.
    if (this.isUrgent || this.doubt || this.ledger.structuralChange(skipsNothing)) return;
    const stale = this.dropStale(skipsNothing);
    this.checkedAt = performance.now();
    if (stale.length === 0 || this.doubt) return;
    for (const file of stale) this.ledger.noteFile(file);
    await compilingEagerly(async () => {
      await this.inSlices(stale, (file) => this.required.has(file) && this.commonJs.add(file));
      await this.link();
    });
  }

  /** Why this process cannot stand in for a cold start, if it cannot. */
  check(hasNewFiles: boolean): string | undefined {
    if (hasNewFiles && this.ledger.isPartial) return 'files were created in a large project';
    const isRecent = performance.now() - this.checkedAt < RECENT_CHECK_MS;
    const skips = isRecent ? isInstalled : skipsNothing;
    const change = this.ledger.structuralChange(skips);
    this.dropStale(skips);
    return change ?? this.doubt;
  }

  handOver(): void {
    this.forgetResolutions?.();
    this.esm?.handOver();
    this.resolutions.install();
    this.commonJs.install();
  }

  /** A running app may create and change files, so what was checked holds only for its start. */
  expireSoon(): void {
    const expire = (): void => {
      this.resolutions.clear();
      this.commonJs.isChecked = false;
    };
    // Node takes some turns of the event loop to get to an ES module's first line.
    if (this.esm) setTimeout(expire, RECENT_CHECK_MS).unref();
    else setImmediate(expire).unref();
  }
}

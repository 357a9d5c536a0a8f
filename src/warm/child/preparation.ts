import { setImmediate as nextTurn } from 'node:timers/promises';
import { commonJs, isInstalled } from './commonjs.ts';
import { CommonJsStock } from './commonjs-stock.ts';
import { compilingEagerly } from './eager.ts';
import { type EsmCache, findEsmCache } from './esm-cache.ts';
import { EsmStock } from './esm-stock.ts';
import { Ledger } from './ledger.ts';
import type { Loaded } from './protocol.ts';
import type { TypeScript } from './typescript.ts';
import { warmUpTransformer } from './warm-up.ts';

const SLICE_MS = 5;

/** Loading any of these has no effect that an app could see. Others warn, or read the environment. */
const QUIET_BUILTINS =
  /^(assert|async_hooks|buffer|child_process|crypto|dgram|diagnostics_channel|dns|events|fs|http|http2|https|net|os|path|perf_hooks|querystring|readline|stream|string_decoder|timers|tls|tty|url|util|v8|vm|worker_threads|zlib)(\/promises)?$/;

/** The work that a standby does ahead of a run, and the checks that it still holds. */
export class Preparation {
  esmCache?: EsmCache;
  /** Set when the run is due, so that work which only saves time later is left undone. */
  isUrgent = false;
  private readonly ledger = new Ledger();
  private readonly commonJs: CommonJsStock;
  private readonly stocked = new Set<string>();
  private esm?: EsmStock;
  private doubt?: string;

  constructor(
    private readonly entry: string,
    private readonly typescript?: TypeScript,
  ) {
    this.commonJs = new CommonJsStock(typescript !== undefined);
  }

  /** Works through a list, but hears of new orders in between. */
  private async inSlices<Item>(items: Iterable<Item>, work: (item: Item) => void): Promise<void> {
    let sliceEnd = performance.now() + SLICE_MS;
    for (const item of items) {
      if (this.isUrgent) return;
      work(item);
      if (performance.now() < sliceEnd) continue;
      await nextTurn();
      sliceEnd = performance.now() + SLICE_MS;
    }
  }

  async prepare({ requirements, imports, builtins, isEsm }: Loaded): Promise<void> {
    const { ledger, typescript } = this;
    ledger.notePlace(this.entry);
    for (const target of typescript?.aliasTargets() ?? []) {
      ledger.notePlace(target);
      ledger.noteTree(target);
    }
    ledger.noteTree(process.cwd());
    await this.inSlices(
      builtins,
      (name) => QUIET_BUILTINS.test(name) && process.getBuiltinModule(name),
    );
    if (isEsm && (typescript?.isEntryEsm ?? true) && !this.isUrgent) {
      this.esmCache = findEsmCache();
      this.esm = this.esmCache && new EsmStock(this.esmCache, this.entry);
      await this.inSlices(imports, (file) => ledger.noteFile(file));
      if (!this.isUrgent) await compilingEagerly(() => this.link());
    }
    const startedAt = Date.now();
    await this.inSlices(requirements, (requirement) => {
      ledger.notePlace(requirement[2]);
      const file = this.commonJs.resolve(requirement) ?? requirement[2];
      ledger.notePlace(file, startedAt);
      this.stocked.add(file);
    });
    for (const file of Object.keys(commonJs._cache)) this.stocked.add(file);
    await compilingEagerly(() => this.inSlices(this.stocked, (file) => this.compile(file)));
    if (this.commonJs.importsEsm && !this.isUrgent) typescript?.enableEsm();
    if (typescript && !this.isUrgent) await warmUpTransformer(this.esm);
  }

  private compile(file: string): void {
    if (!isInstalled(file) && !commonJs._cache[file]) this.ledger.noteFile(file);
    this.commonJs.compile(file);
  }

  private async link(): Promise<void> {
    if (!this.esm) return;
    const startedAt = Date.now();
    const read = await this.esm.link();
    for (const file of [...read, ...Object.keys(commonJs._cache)])
      this.ledger.noteRead(file, startedAt);
  }

  private dropStale(): string[] {
    const stale = this.ledger.takeStale();
    const stuck = this.esm?.invalidate(stale);
    if (stuck) this.doubt ??= `${stuck} changed, and is CommonJS that an ES module imports`;
    return stale;
  }

  async refresh(): Promise<void> {
    // Halfway through a save a file may be missing, so only the last check decides.
    if (this.isUrgent || this.doubt || this.ledger.structuralChange()) return;
    const stale = this.dropStale();
    if (stale.length === 0 || this.doubt) return;
    for (const file of stale) this.ledger.noteFile(file);
    await compilingEagerly(async () => {
      await this.inSlices(stale, (file) => this.stocked.has(file) && this.commonJs.compile(file));
      await this.link();
    });
  }

  /** Why this process cannot stand in for a cold start, if it cannot. */
  check(hasNewFiles: boolean): string | undefined {
    if (hasNewFiles && this.ledger.isPartial) return 'files were created in a large project';
    if (this.typescript?.hasNewConfig()) return 'tsconfig.json changed';
    const change = this.ledger.structuralChange();
    if (this.esm) this.dropStale();
    return change ?? this.doubt;
  }

  handOver(): void {
    this.esm?.handOver();
    this.commonJs.install();
  }
}

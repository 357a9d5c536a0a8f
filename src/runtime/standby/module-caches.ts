import { dirname, resolve } from 'node:path';
import { isInstalled } from '../../support/paths.ts';
import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader } from '../internals/esm-loader.ts';
import type { Loader } from '../loader.ts';
import type { Requirement } from '../protocol.ts';
import { statOf } from '../trace/fs/disk.ts';
import { CommonJsCache } from './commonjs-cache.ts';
import { DirectoryStates } from './directory-states.ts';
import { EsmCache } from './esm-cache.ts';
import { EsmHandover } from './esm-handover.ts';
import { FileStates, mayHaveChangedSince } from './file-states.ts';
import { ResolutionCache } from './resolution-cache.ts';
import { affectedImports, anyImport, type ImportTest } from './shadowing.ts';

/** Everything that a standby has read from the disk. It drops the parts that change there. */
export class ModuleCaches {
  readonly files = new FileStates();
  readonly tree = new DirectoryStates();
  readonly resolutions = new ResolutionCache();
  readonly commonJs: CommonJsCache;
  /** The files that have been offered to `commonJs`, which takes only some. */
  readonly compiled = new Set<string>();
  private readonly pinned = new Set<string>();
  esm?: EsmCache;
  /** For each of the project's modules, the other files that went into its code. */
  private readonly inputs = new Map<string, readonly string[]>();
  private staleReason?: string;

  constructor(
    private readonly esmLoader: EsmLoader,
    private readonly loader?: Loader,
  ) {
    this.commonJs = new CommonJsCache(loader !== undefined);
  }

  enableEsm(): EsmCache {
    this.loader?.enableEsm();
    this.esm ??= new EsmCache(this.esmLoader);
    return this.esm;
  }

  recordBeforeRead(file: string): void {
    this.tree.recordAbove(file);
    this.files.recordBeforeRead(file);
  }

  recordAfterRead(file: string, readAt: number): void {
    this.tree.recordAbove(file, readAt);
    this.files.recordAfterRead(file, readAt);
  }

  /** Records a file that has had an effect already, so that a change to it needs a new process. */
  pin(file: string, readAt: number): void {
    this.files.recordAfterRead(file, readAt);
    this.pinned.add(file);
    this.commonJs.drop(file);
  }

  private recordInputs(files: readonly string[], readAt: number): void {
    for (const file of files) {
      if (!this.loader || isInstalled(file)) continue;
      const inputs = this.loader.inputsOf(file);
      if (inputs.length > 0) this.inputs.set(file, inputs);
      for (const input of inputs) this.recordAfterRead(input, readAt);
    }
    for (const config of this.loader?.configFiles() ?? []) {
      this.files.recordAfterRead(config, readAt);
      this.tree.recordBelow(dirname(config));
    }
  }

  /** Returns the file that the call resolves to. */
  resolve(requirement: Requirement): string {
    const startedAt = Date.now();
    const [parent, request] = requirement;
    // The path as it is written may lead through links that the file's real path does not show.
    if (/^\.{0,2}[\\/]|^\w:/.test(request)) this.tree.recordAbove(resolve(parent, '..', request));
    this.tree.recordAbove(requirement[2]);
    const file = this.resolutions.add(requirement) ?? requirement[2];
    this.tree.recordAbove(file, startedAt);
    return file;
  }

  compile(file: string, stores: boolean): void {
    const startedAt = Date.now();
    this.compiled.add(file);
    this.recordBeforeRead(file);
    this.commonJs.add(file, stores);
    if (!isInstalled(file)) this.recordInputs([file], startedAt);
  }

  /** Returns false if the file or one of its imports is broken. */
  async link(file: string): Promise<boolean> {
    const startedAt = Date.now();
    const read = await this.esm?.link(file);
    for (const each of [...(read ?? []), ...Object.keys(commonJs._cache)])
      this.recordAfterRead(each, startedAt);
    for (const path of read?.flatMap((each) => this.esm?.writtenPaths(each) ?? []) ?? [])
      this.tree.recordAbove(path, startedAt);
    this.recordInputs(read ?? [], startedAt);
    return read !== undefined;
  }

  /** Drops whatever has changed on disk. Returns a reason if only a new process can take in the change. */
  dropStale(skips: (path: string) => boolean, hasNewFiles: boolean): string | undefined {
    const { staleReason, moved } = this.tree.update(skips);
    if (staleReason) return staleReason;
    const changed = new Set(this.files.update(skips));
    const configs = this.loader?.configFiles() ?? [];
    const hasNewConfig = configs.some((config) => changed.has(config));
    const ownManifests = this.tree.manifests.filter((manifest) => !isInstalled(manifest));
    const isAffected =
      hasNewConfig || (hasNewFiles && this.tree.isPartial)
        ? anyImport
        : affectedImports(moved, [...configs, ...ownManifests]);
    for (const file of changed) if (this.pinned.has(file)) this.staleReason ??= `${file} changed`;
    if (changed.size > 0 || isAffected) this.drop(changed, isAffected);
    // A new file is probably about to be imported.
    for (const path of moved)
      if (/\.([cm]?[jt]sx?|json)$/.test(path)) this.files.recordBeforeRead(path);
    return this.staleReason;
  }

  private drop(changed: Set<string>, isAffected?: ImportTest): void {
    this.loader?.reset();
    for (const [file, inputs] of this.inputs) {
      if (inputs.some((input) => changed.has(input) || isAffected?.(input))) changed.add(file);
    }
    for (const file of this.compiled) {
      if (!changed.has(file) && (isInstalled(file) || !isAffected?.(file))) continue;
      this.compiled.delete(file);
      this.commonJs.drop(file);
    }
    this.esm?.forgetFiles(changed);
    if (!isAffected) return;
    this.esm?.forgetImports(isAffected);
    this.resolutions.forget(isAffected);
  }

  /**
   * Lets Node's loaders use the caches. The app is about to run.
   * @param hasTouchedDisk Whether the app has written a file or started a program by now.
   */
  install(entry: string | undefined, hasTouchedDisk: () => boolean): void {
    const { esm, files, inputs } = this;
    const startedAt = Date.now();
    let isFirstTurn = true;
    let isExpiring = false;
    // The last check of the disk is trusted until the app writes to it, or its first turn ends.
    const isChecked = (): boolean => {
      if (!isExpiring)
        setImmediate(() => {
          isFirstTurn = false;
        }).unref();
      isExpiring = true;
      return isFirstTurn && !hasTouchedDisk();
    };
    const isCurrent = (file: string): boolean =>
      (isChecked() && isInstalled(file)) ||
      (files.isCurrent(file) && (inputs.get(file) ?? []).every((input) => files.isCurrent(input)));
    // With the TypeScript loader an import needs no extension, so it may now mean a new file.
    const mayBeShadowed = (file: string): boolean =>
      this.loader !== undefined &&
      !isChecked() &&
      !isInstalled(file) &&
      mayHaveChangedSince(statOf(dirname(file.replace(/[\\/]index\.\w+$/, ''))), startedAt);
    if (entry) esm?.markAsMain(entry);
    if (esm) new EsmHandover(esm, (file) => isCurrent(file) && !mayBeShadowed(file));
    this.resolutions.install(isChecked);
    this.commonJs.install(isCurrent);
  }
}

import { sep } from 'node:path';
import { setTimeout } from 'node:timers';
import { isInstalled } from '../../../support/paths.ts';
import { commonJs } from '../../internals/commonjs.ts';
import { type AnyFunction, isCalledByLoader } from '../patch.ts';
import type { TraceScope } from './file-messages.ts';
import { WrittenFile } from './written-file.ts';

const { now } = Date;

const TIDY_MS = 10;
const CACHED_PATHS = 500;
/**
 * A file outside the scope counts if any thread of the app loads or reads it, which this thread
 * cannot know. So such writes are traced too, but only this often, which costs under 1% of the time.
 */
const SPARE_WRITES_PER_SECOND = 200;

/** Chooses which writes to trace, and keeps the files that are being written. */
export class WriteTracer {
  private readonly files = new Map<string, WrittenFile>();
  private readonly inScope = new Map<string, boolean>();
  private readonly names?: RegExp;
  private spareWrites = 0;
  private refillAt = 0;
  private isTidyScheduled = false;

  /** @param readFiles What this thread read as it started. */
  constructor(
    readonly scope: TraceScope,
    private readonly readFiles: ReadonlySet<string>,
  ) {
    if (scope.names !== undefined) this.names = new RegExp(scope.names, 'is');
  }

  /** For when the thread ends, and no timer will. */
  reportBursts(): void {
    for (const file of this.files.values()) if (!file.isWriting) file.report();
  }

  isInWatchedDirectory(path: string): boolean {
    return this.scope.directories.some((directory) =>
      path.length < directory.length
        ? directory === path + sep
        : path.startsWith(directory) && !isInstalled(path.slice(directory.length - 1)),
    );
  }

  private isInScope(path: string): boolean {
    let isInside = this.inScope.get(path);
    if (isInside !== undefined) return isInside;
    isInside =
      this.isInWatchedDirectory(path) &&
      (this.names?.test(path.slice(path.lastIndexOf(sep) + 1)) ?? true);
    if (this.inScope.size >= CACHED_PATHS) this.inScope.clear();
    this.inScope.set(path, isInside);
    return isInside;
  }

  private isWorthTracing(path: string, callee: AnyFunction): boolean {
    if (this.isInScope(path)) return true;
    if (this.readFiles.has(path) || (path.endsWith('.json') && commonJs._cache[path])) return true;
    if (this.spareWrites === 0) {
      if (now() < this.refillAt) return false;
      this.refillAt = now() + 1000;
      this.spareWrites = SPARE_WRITES_PER_SECOND;
    }
    if (isInstalled(path) || /^\/(dev|proc|sys)\//.test(path)) return false;
    this.spareWrites--;
    return !isCalledByLoader(callee);
  }

  /** Undefined if writes to the path need no tracing. */
  fileAt(path: string, callee: AnyFunction): WrittenFile | undefined {
    let file = this.files.get(path);
    if (file?.isOpen) return file;
    if (!this.isWorthTracing(path, callee)) return undefined;
    if (file) return file;
    // An app that writes without pause gives the timer no turn.
    if (this.files.size % 1024 === 1023) this.tidy();
    file = new WrittenFile(path);
    this.files.set(path, file);
    this.scheduleTidy();
    return file;
  }

  private scheduleTidy(): void {
    if (this.isTidyScheduled) return;
    this.isTidyScheduled = true;
    setTimeout(() => {
      this.isTidyScheduled = false;
      this.tidy();
      if (this.files.size > 0) this.scheduleTidy();
    }, TIDY_MS).unref();
  }

  /** Reports the bursts that have ended, and forgets their files. */
  private tidy(): void {
    for (const file of this.files.values()) {
      if (!file.isQuiet) continue;
      file.report();
      this.files.delete(file.path);
    }
  }
}

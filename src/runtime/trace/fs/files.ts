import { constants } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, sep } from 'node:path';
import { isInstalled, MODULE_FILE } from '../../../support/paths.ts';
import { onProcessEvent } from '../../process-events.ts';
import { type AnyFunction, isCalledByLoader } from '../patch.ts';
import { isVirtual, stateAt, toPath } from './disk.ts';
import type { TraceScope } from './file-messages.ts';
import { enableObservers, type Finish, type FsObserver, observe, observeFs } from './observe.ts';
import { ReadTracer } from './reads.ts';
import { detectUntracedCode } from './untraced.ts';
import { WriteReporter } from './writes.ts';

/** The functions of `fs`, and the methods of `FileHandle`, that change their first argument in place. */
const EDITING = [
  ...['writeFile', 'appendFile', 'write', 'writev', 'truncate', 'ftruncate'],
  ...['chmod', 'fchmod', 'chown', 'fchown', 'utimes', 'futimes'],
];
/** The functions that remove or replace a path, with the position of that argument. */
const REPLACING = { unlink: 0, rm: 0, rmdir: 0, cp: 1, link: 1, symlink: 1 };

/**
 * A file outside the scope counts if another thread reads it, which this thread cannot know. So
 * such writes are traced too, but only this often, which costs under 1% of the time.
 */
const SPARE_WRITES_PER_SECOND = 200;

const { O_WRONLY, O_RDWR, O_TRUNC } = constants;

/** What the flags of `open` allow. */
function accessOf(flags: unknown): { reads: boolean; writes: boolean } {
  if (typeof flags === 'number')
    return { reads: !(flags & (O_WRONLY | O_TRUNC)), writes: !!(flags & (O_WRONLY | O_RDWR)) };
  const text = typeof flags === 'string' ? flags : 'r';
  return { reads: /r|a.?\+/.test(text), writes: /[wa+]/.test(text) };
}

/** The first directory that a recursive `mkdir` would create. */
function topmostMissing(path: string | undefined): string | undefined {
  let topmost: string | undefined;
  for (let step = path; step && step !== topmost && !stateAt(step); step = dirname(step))
    topmost = step;
  return topmost;
}

/**
 * Tells reloader which files this thread reads as it starts, and which it writes. `fs` is patched
 * at once, so that a standby does that work before the run, and what it links holds the patches.
 */
export class FileTracer {
  /** Whether the app has written anywhere, or has run another program. */
  hasTouchedDisk = false;
  private readonly reads = new ReadTracer();
  private readonly writes = new WriteReporter();
  private readonly names?: RegExp;
  /** The paths that are open for writing. A handle's descriptor is closed without `fs.close`. */
  private readonly descriptors = new Map<unknown, string>();
  private readonly handles = new WeakMap<object, string>();
  private readonly startDetecting = detectUntracedCode(() => {
    this.hasTouchedDisk = true;
  });
  private hasPatchedHandles = false;
  private spareWrites = 0;
  private refillAt = 0;

  constructor(private readonly scope: TraceScope) {
    if (scope.names !== undefined) this.names = new RegExp(scope.names, 'is');
    for (const name of EDITING) observeFs(name, this.editing);
    for (const [name, position] of Object.entries(REPLACING))
      observeFs(name, (args, callee) => this.begin(toPath(args[position]), false, callee));
    observeFs('copyFile', ([, to], callee) => this.begin(toPath(to), true, callee));
    observeFs('rename', this.renaming);
    observeFs('open', this.opening);
    observeFs('close', ([descriptor]) => void this.descriptors.delete(descriptor));
    if (scope.countsDirectories)
      observeFs('mkdir', ([path], callee) =>
        this.begin(topmostMissing(toPath(path)), false, callee),
      );
    for (const name of ['readFile', 'openAsBlob']) observeFs(name, this.reading);
    observe(process, 'loadEnvFile', 'sync', ([file = '.env'], fn) => this.reading([file], fn));
    syncBuiltinESMExports();
  }

  /** Call this just before the app's first code runs. Until then the patches do nothing. */
  start(): void {
    enableObservers();
    // The writes go first, so that reloader knows of them when it looks at the files that were read.
    onProcessEvent('exit', () => this.writes.reportAll());
    this.reads.start();
    this.startDetecting();
  }

  private readonly reading: FsObserver = ([file], callee) => void this.reads.note(file, callee);

  private readonly editing: FsObserver = ([file], callee) => {
    const path = this.descriptors.get(file) ?? this.handles.get(file as object) ?? toPath(file);
    return this.begin(path, true, callee);
  };

  private readonly renaming: FsObserver = (args, callee) => {
    const [from, to] = [toPath(args[0]), toPath(args[1])];
    const ends = [this.begin(from, false, callee), this.begin(to, false, callee)];
    return (hasFailed) => {
      for (const end of ends) end?.();
      if (hasFailed || !to) return;
      // A log goes on being written under the name that it was rotated to.
      for (const [descriptor, path] of this.descriptors)
        if (path === from) this.descriptors.set(descriptor, to);
    };
  };

  private readonly opening: FsObserver = ([file, flags], callee): Finish | undefined => {
    const { reads, writes } = accessOf(flags);
    if (reads) this.reads.note(file, callee);
    const path = writes && toPath(file);
    if (!path) return undefined;
    // Opening for writing can create or empty the file.
    const end = this.begin(path, true, callee);
    return (hasFailed, handle) => {
      end?.();
      if (typeof handle === 'number') this.descriptors.set(handle, path);
      else if (!hasFailed && handle instanceof Object) this.addHandle(handle, path);
    };
  };

  private addHandle(handle: object, path: string): void {
    this.handles.set(handle, path);
    // Node does not export `FileHandle`, so its methods are patched when the first one is opened.
    if (this.hasPatchedHandles) return;
    this.hasPatchedHandles = true;
    for (const name of EDITING)
      observe(Object.getPrototypeOf(handle), name, 'method', this.editing);
  }

  /** Announces a write if it could matter. Returns what to call when it has ended. */
  private begin(path: string | undefined, isInPlace: boolean, callee: AnyFunction) {
    if (!path) return undefined;
    this.hasTouchedDisk = true;
    const isTraced =
      this.writes.isOpen(path) || this.mayCount(path, isInPlace) || this.canSpare(path, callee);
    return isTraced ? this.writes.begin(path, isInPlace) : undefined;
  }

  private mayCount(path: string, isInPlace: boolean): boolean {
    // A module counts wherever it is, if the app goes on to load it.
    if (this.reads.paths.has(path) || (MODULE_FILE.test(path) && !isInstalled(path))) return true;
    // What is removed or replaced may be a directory, whose name says nothing about its files.
    if (isInPlace && this.names?.test(path.slice(path.lastIndexOf(sep) + 1)) === false)
      return false;
    return this.scope.directories.some((directory) =>
      path.length < directory.length
        ? directory.startsWith(path + sep)
        : path.startsWith(directory) && !isInstalled(path.slice(directory.length - 1)),
    );
  }

  /** Whether the budget allows tracing a write that seems not to count. */
  private canSpare(path: string, callee: AnyFunction): boolean {
    if (this.spareWrites === 0) {
      if (Date.now() < this.refillAt) return false;
      this.refillAt = Date.now() + 1000;
      this.spareWrites = SPARE_WRITES_PER_SECOND;
    }
    if (isInstalled(path) || isVirtual(path)) return false;
    this.spareWrites--;
    return !isCalledByLoader(callee);
  }
}

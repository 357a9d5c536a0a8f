import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { onProcessEvent } from '../../process-events.ts';
import { type AnyFunction, patch } from '../patch.ts';
import type { TraceScope } from './file-messages.ts';
import {
  accessOf,
  bytesWritten,
  type CallContext,
  type Describe,
  EDITS,
  type Target,
  WRITING_CALLS,
} from './fs-calls.ts';
import { type Finish, FsInterceptor, type Observer } from './fs-interceptor.ts';
import { OpenFiles } from './open-files.ts';
import { PathCache } from './path-cache.ts';
import { ReadTracer } from './reads.ts';
import { reportUntracedCode } from './untraced.ts';
import { WriteTracer } from './writes.ts';

/**
 * Tells reloader which files this thread reads as it starts, and which it writes. `fs` is patched
 * at once, so that a standby does that work before the run, and what it links holds the patches.
 */
export class FileTracer {
  private readonly interceptor = new FsInterceptor();
  private readonly reads = new ReadTracer();
  private readonly openFiles = new OpenFiles();
  private readonly writes: WriteTracer;
  private readonly context: CallContext;
  private readonly startReportingUntraced = reportUntracedCode();
  private hasPatchedHandles = false;

  constructor(scope: TraceScope) {
    const { interceptor, reads, openFiles } = this;
    const paths = new PathCache();
    this.writes = new WriteTracer(scope, reads.files);
    this.context = {
      pathOf: (argument) => paths.resolve(argument),
      openFile: (handle) => openFiles.get(handle),
      isInWatchedDirectory: (path) => this.writes.isInWatchedDirectory(path),
      countsDirectories: scope.countsDirectories,
    };
    for (const [name, describe] of Object.entries(WRITING_CALLS)) {
      const observer = this.observerOf(describe);
      interceptor.observe(name, name === 'rename' ? this.followingRenames(observer) : observer);
    }
    for (const name of ['readFile', 'openAsBlob'])
      interceptor.observe(name, (args, callee) => void reads.note(args[0], callee));
    interceptor.observeSync(
      process,
      'loadEnvFile',
      (args, callee) => void reads.note(args[0] ?? '.env', callee),
    );
    interceptor.observe('open', this.observerOfOpen());
    const forgetting = (original: AnyFunction): AnyFunction =>
      function (...args) {
        openFiles.close(args[0]);
        return original.apply(this, args);
      };
    patch(fs, 'close', forgetting);
    patch(fs, 'closeSync', forgetting);
    syncBuiltinESMExports();
  }

  /** Call this just before the app's first code runs. Until then the patches do nothing. */
  start(): void {
    this.interceptor.enable();
    this.reads.start();
    this.startReportingUntraced();
    onProcessEvent('exit', () => this.writes.reportBursts());
  }

  private observerOf(describe: Describe): Observer {
    return (args, callee, isSync) => {
      const targets = describe(args, this.context);
      if (targets.length <= 1) return targets[0] && this.begin(targets[0], args, callee, isSync);
      const finishes = targets.map((target) => this.begin(target, args, callee, isSync));
      return (hasFailed, result) => {
        for (const finish of finishes) finish?.(hasFailed, result);
      };
    };
  }

  private begin(
    target: Target,
    args: readonly unknown[],
    callee: AnyFunction,
    isSync: boolean,
  ): Finish | undefined {
    const file = this.writes.fileAt(target[0], callee);
    const effect = target[1];
    if (!file) {
      if (effect.cursor) effect.cursor.position = Number.NaN;
      return undefined;
    }
    file.begin(effect, isSync);
    return (hasFailed, result) => {
      const appended = effect.appends && !hasFailed ? bytesWritten(args, result) : Number.NaN;
      if (effect.cursor) effect.cursor.position += appended;
      file.end(appended, hasFailed);
    };
  }

  private followingRenames(observer: Observer): Observer {
    const { pathOf } = this.context;
    return (args, callee, isSync) => {
      const finish = observer(args, callee, isSync);
      return (hasFailed) => {
        finish?.(hasFailed);
        if (!hasFailed) this.openFiles.renamed(pathOf(args[0]), pathOf(args[1]));
      };
    };
  }

  private observerOfOpen(): Observer {
    // Opening for writing can create or empty the file.
    const observeCreation = this.observerOf(([path]) => [[path as string, EDITS]]);
    return ([file, flags], callee, isSync) => {
      const access = accessOf(flags);
      if (access.reads) this.reads.note(file, callee);
      const path = access.writes && this.context.pathOf(file);
      if (!path) return undefined;
      const finish = observeCreation([path], callee, isSync);
      return (hasFailed, handle) => {
        finish?.(hasFailed);
        if (hasFailed) return;
        this.openFiles.add(handle, path, access);
        if (typeof handle === 'object') this.patchHandles(Object.getPrototypeOf(handle));
      };
    };
  }

  /** Node does not export `FileHandle`, so its methods are patched when the first one is opened. */
  private patchHandles(prototype: object): void {
    if (this.hasPatchedHandles) return;
    this.hasPatchedHandles = true;
    for (const [name, describe] of Object.entries(WRITING_CALLS))
      this.interceptor.observeMethod(prototype, name, this.observerOf(describe));
  }
}

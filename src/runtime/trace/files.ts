import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { pathOf } from './disk.ts';
import type { TraceScope } from './file-messages.ts';
import {
  accessOf,
  type CallContext,
  type Describe,
  dataOf,
  EDITS,
  WRITING_CALLS,
} from './fs-calls.ts';
import { type Finish, FsInterceptor, type Observer } from './fs-interceptor.ts';
import { OpenFiles } from './open-files.ts';
import { patch } from './patch.ts';
import { ReadTracer } from './reads.ts';
import { reportUntracedCode } from './untraced.ts';
import { WriteTracer } from './writes.ts';
import type { WrittenFile } from './written-file.ts';

/** How many bytes a call has written: `write` returns the number, and `appendFile` takes them all. */
function bytesWritten(args: readonly unknown[], result: unknown): number {
  if (typeof result === 'number') return result;
  if (result) return (result as { bytesWritten: number }).bytesWritten;
  const data = dataOf(args);
  return data === undefined ? Number.NaN : Buffer.byteLength(data);
}

/** Tells reloader which files this thread reads as it starts, and which it writes. */
export function traceFiles(scope: TraceScope): void {
  const interceptor = new FsInterceptor();
  const reads = new ReadTracer();
  const writes = new WriteTracer(scope, reads.files);
  const openFiles = new OpenFiles();
  const context: CallContext = {
    openFile: (handle) => openFiles.get(handle),
    isInWatchedDirectory: (path) => writes.isInWatchedDirectory(path),
    countsDirectories: scope.countsDirectories,
  };
  let hasPatchedHandles = false;

  const observerOf =
    (describe: Describe): Observer =>
    (args, callee) => {
      let finish: Finish | undefined;
      let more: WrittenFile[] | undefined;
      for (const [path, effect] of describe(args, context)) {
        const file = writes.fileAt(path, callee);
        if (!file) continue;
        file.begin(effect);
        if (finish) {
          more ??= [];
          more.push(file);
          continue;
        }
        finish = (hasFailed, result) => {
          const counts = effect.appends && !hasFailed;
          file.end(counts ? bytesWritten(args, result) : Number.NaN, hasFailed);
          if (more) for (const other of more) other.end(Number.NaN, hasFailed);
        };
      }
      return finish;
    };

  // Node does not export `FileHandle`, so its methods are patched when the first one is opened.
  function patchHandles(handle: object): void {
    hasPatchedHandles = true;
    for (const [name, describe] of Object.entries(WRITING_CALLS))
      interceptor.observeMethod(Object.getPrototypeOf(handle), name, observerOf(describe));
  }

  const observeCreation = observerOf(([file]) => [[pathOf(file) as string, EDITS]]);
  interceptor.observe('open', (args, callee) => {
    const access = accessOf(args[1]);
    if (access.reads && reads.isStarting) reads.note(args[0], callee);
    const path = access.writes && pathOf(args[0]);
    if (!path) return undefined;
    const finish = observeCreation(args, callee);
    return (hasFailed, handle) => {
      finish?.(hasFailed);
      if (hasFailed) return;
      openFiles.add(handle, path, access.appends);
      if (typeof handle === 'object' && !hasPatchedHandles) patchHandles(handle as object);
    };
  });
  for (const name of ['close', 'closeSync']) {
    patch(
      fs,
      name,
      (original) =>
        function (...args) {
          openFiles.close(args[0]);
          return original.apply(this, args);
        },
    );
  }
  interceptor.observe('readFile', (args, callee) => {
    if (reads.isStarting) reads.note(args[0], callee);
    return undefined;
  });
  const { rename, ...others } = WRITING_CALLS;
  for (const [name, describe] of Object.entries(others))
    interceptor.observe(name, observerOf(describe));
  const observeRename = observerOf(rename as Describe);
  interceptor.observe('rename', (args, callee) => {
    const finish = observeRename(args, callee);
    return (hasFailed) => {
      finish?.(hasFailed);
      if (!hasFailed) openFiles.renamed(pathOf(args[0]), pathOf(args[1]));
    };
  });
  reportUntracedCode();
  // ES modules that a standby has linked already hold the functions as they were.
  syncBuiltinESMExports();
}

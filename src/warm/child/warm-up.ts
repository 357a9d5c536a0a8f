// Work inside Node and V8 that a run would otherwise do in its first moments.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { blankModule } from './commonjs.ts';
import type { EsmLoader } from './esm-loader.ts';

/** V8 compiles a function at its first call. While `work` lasts, it compiles all of them at once. */
export async function compilingEagerly(work: () => Promise<void>): Promise<void> {
  setFlagsFromString('--no-lazy');
  try {
    await work();
  } finally {
    setFlagsFromString('--lazy');
  }
}

/** The first `require` of an ES module loads a good part of Node, so an empty one goes first. */
export function warmUpRequireOfEsm({ loadCache }: EsmLoader): void {
  const file = join(__dirname, 'empty.mjs');
  try {
    blankModule(file)._compile('', file, 'module');
  } catch {
    // This Node cannot require ES modules, and so neither will the app.
  }
  Map.prototype.delete.call(loadCache, pathToFileURL(file).href);
}

/** Moves what was prepared out of the young generation, where each collection would copy it. */
export function tidyHeap(): void {
  setFlagsFromString('--expose-gc');
  const collect: (options: object) => void = runInNewContext('gc');
  setFlagsFromString('--no-expose-gc');
  collect({ type: 'minor' });
  collect({ type: 'minor' });
}

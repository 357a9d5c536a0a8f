// Work inside Node and V8 that a run would otherwise do in its first moments.
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { HEAP_FLAG } from '../protocol.ts';

const PIECE_BYTES = 16 * 1024;

/** V8 compiles a function at its first call. While `work` lasts, it compiles all of them at once. */
export async function compilingEagerly(work: () => Promise<void>): Promise<void> {
  setFlagsFromString('--no-lazy');
  try {
    await work();
  } finally {
    compileLazily();
  }
}

export function compileLazily(): void {
  setFlagsFromString('--lazy');
}

/** The flag has done its work. Left set, it would reach workers and void Node's own code cache. */
export function resetHeapFlag(): void {
  if (process.execArgv[0]?.startsWith(HEAP_FLAG)) setFlagsFromString(`${HEAP_FLAG}=0`);
}

/** Moves what was prepared out of the young generation, where each collection would copy it. */
export function emptyYoungHeap(): void {
  const isExposed = 'gc' in globalThis;
  if (!isExposed) setFlagsFromString('--expose-gc');
  const collect: (options: object) => void = runInNewContext('gc');
  if (!isExposed) setFlagsFromString('--no-expose-gc');
  // An object leaves at its second collection.
  collect({ type: 'minor' });
  collect({ type: 'minor' });
}

/** Fills the young generation piece by piece, so that the system has handed over its pages. */
export function* touchYoungHeap(): Generator<unknown> {
  const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
  const pieces = (0.9 * (young?.space_available_size ?? 0)) / PIECE_BYTES;
  for (let piece = 0; piece < pieces; piece++) yield new Array(PIECE_BYTES / 8).fill(0);
}

/** V8 complains on stderr about a flag that it lacks, so only versions known to have both get them. */
const NEWEST_CHECKED_NODE = 26;
/** An ordinary start stays below this. */
const LARGE_HEAP_BYTES = 32 * 1024 * 1024;

/**
 * V8 trades memory for throughput: over a day it would add 128 MB to the young generation alone.
 * reloader mostly waits, so it keeps the heap that it started with. Code caches are valid only for
 * the flags that made them, so this comes after ours is saved.
 */
export function limitHeapGrowth(): void {
  if (Number.parseInt(process.versions.node, 10) > NEWEST_CHECKED_NODE) return;
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=50');
  if (process.memoryUsage().heapTotal < LARGE_HEAP_BYTES || !process.features.inspector) return;
  // The scan of a large tree has grown the heap already. Only the inspector, which opens no port
  // here, can ask V8 to give that memory back.
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  session.post('HeapProfiler.collectGarbage', () => setImmediate(() => session.disconnect()));
}

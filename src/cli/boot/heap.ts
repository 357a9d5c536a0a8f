/** V8 complains on stderr about a flag that it lacks, so only versions known to have both get them. */
const NEWEST_CHECKED_NODE = 26;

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
}

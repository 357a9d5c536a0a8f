import { setFlagsFromString } from 'node:v8';

/** V8 compiles a function at its first call. While `work` lasts, it compiles all of them at once. */
export async function compilingEagerly(work: () => Promise<void>): Promise<void> {
  setFlagsFromString('--no-lazy');
  try {
    await work();
  } finally {
    setFlagsFromString('--lazy');
  }
}

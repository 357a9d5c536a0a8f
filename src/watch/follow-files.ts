import type { Log } from '../support/log.ts';
import { openBackend } from './backend.ts';
import type { BurstMeter } from './burst-meter.ts';
import { statOf } from './entries.ts';
import { Fingerprints } from './fingerprints.ts';
import { isInside } from './paths.ts';

// Long enough for an editor to finish a save.
const DWELL_MS = 100;

/** Calls back once a change, since `readAt`, to any of a few files has settled. Returns a way to stop. */
export async function followFiles(
  files: readonly string[],
  options: {
    readonly log: Log;
    readonly bursts: BurstMeter;
    readonly poll: number | false;
    readonly readAt: number;
  },
  settled: () => void,
): Promise<() => Promise<void>> {
  const fingerprints = new Fingerprints();
  for (const file of files) fingerprints.record(file);
  let timer: NodeJS.Timeout | undefined;
  const backend = await openBackend({
    ...options,
    scope: {
      targets: () => files,
      enters: (folder) => files.some((file) => isInside(file, folder)),
      wants: (file) => files.includes(file),
      follows: () => true,
    },
    found: () => {},
    changed: (path, event) => {
      if (!files.includes(path) || !fingerprints.isChange(path, event)) return;
      clearTimeout(timer);
      timer = setTimeout(settled, DWELL_MS);
    },
  });
  if (files.some((file) => (statOf(file)?.ctimeMs ?? 0) >= options.readAt))
    timer ??= setTimeout(settled, DWELL_MS);
  return async () => {
    await backend.close();
    clearTimeout(timer);
  };
}

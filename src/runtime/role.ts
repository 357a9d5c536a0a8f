import {
  getEnvironmentData,
  isMainThread,
  parentPort,
  setEnvironmentData,
} from 'node:worker_threads';
import { commonJs } from './internals/commonjs.ts';
import type { Loader } from './loader.ts';
import { ROLE_VARIABLE } from './protocol.ts';
import { standBy } from './standby/standby.ts';
import { hideHeapFlag } from './standby/warm-up.ts';
import { reportLoads } from './trace/loads.ts';

/** Plays the part that reloader gave this process. The app's workers report too. Its forks cannot. */
export function playRole(setUp?: () => Loader): void {
  const role = isMainThread ? process.env[ROLE_VARIABLE] : undefined;
  if (role) delete process.env[ROLE_VARIABLE];
  if (role === 'standby') hideHeapFlag();
  let typescript: Loader | undefined;
  try {
    typescript = setUp?.();
  } catch (error) {
    // A standby shares the app's output, and must stay out of it. The cold start will tell.
    if (role === 'standby') process.exit(1);
    throw error;
  }
  if (parentPort && getEnvironmentData(ROLE_VARIABLE)) reportLoads();
  if (!role) return;
  setEnvironmentData(ROLE_VARIABLE, role);
  // Neither we nor the TypeScript loader are modules of the app.
  for (const file of Object.keys(commonJs._cache)) delete commonJs._cache[file];
  if (role === 'standby') standBy(typescript);
  else reportLoads(undefined, typescript?.configFiles());
}

import { isMainThread } from 'node:worker_threads';
import { commonJs } from './commonjs.ts';
import { ROLE_VARIABLE } from './protocol.ts';
import { reportLoads } from './reporter.ts';
import { standBy } from './standby.ts';
import type { TypeScript } from './typescript.ts';

/** Plays the part that reloader gave this process. The app's workers and forks have none. */
export function playRole(typescript?: TypeScript): void {
  const role = isMainThread ? process.env[ROLE_VARIABLE] : undefined;
  if (!role) return;
  delete process.env[ROLE_VARIABLE];
  // Neither we nor the TypeScript loader are modules of the app.
  for (const file of Object.keys(commonJs._cache)) delete commonJs._cache[file];
  if (role === 'standby') standBy(typescript);
  else reportLoads();
}

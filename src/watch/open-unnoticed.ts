import { constants, openSync } from 'node:fs';
import { attempt } from '../support/attempt.ts';

/**
 * Opens a file to read it without moving its access time, which the app may compare. Only Linux
 * offers that, and only to the file's owner.
 */
export function openUnnoticed(path: string): number {
  const { O_RDONLY, O_NOATIME = 0 } = constants;
  return attempt(() => openSync(path, O_RDONLY | O_NOATIME)) ?? openSync(path, O_RDONLY);
}

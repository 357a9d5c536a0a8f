import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt } from '../support/attempt.ts';
import { codeOf, messageOf, ReloaderError } from '../support/errors.ts';
import { hash, processExists, registryDirectory } from './registry.ts';

/** Nothing tells a process that another has removed a file. */
const LOCK_POLL_MS = 10;
/** After this long a lock is taken over, as its holder's pid may have gone to another process. */
const LONGEST_HOLD_MS = 30_000;

function isAbandoned(path: string): boolean {
  // An empty file is one whose holder is about to write its pid.
  const pid = Number(readFileSync(path, 'utf8'));
  return (pid > 0 && !processExists(pid)) || Date.now() - statSync(path).mtimeMs > LONGEST_HOLD_MS;
}

/**
 * Keeps two `--detach` commands that come at the same moment from both starting an instance.
 * Resolves with a way to release the lock.
 */
export async function takeStartLock(name: string): Promise<() => void> {
  for (;;) {
    let path = '';
    try {
      path = join(registryDirectory(), `${hash(name)}.lock`);
      writeFileSync(path, `${process.pid}`, { flag: 'wx' });
      return () => rmSync(path, { force: true });
    } catch (error) {
      if (codeOf(error) !== 'EEXIST')
        throw new ReloaderError(
          `--detach needs a socket for --ctl stop, and cannot make one: ${messageOf(error)}`,
        );
    }
    if (attempt(() => isAbandoned(path))) rmSync(path, { force: true });
    else await sleep(LOCK_POLL_MS);
  }
}

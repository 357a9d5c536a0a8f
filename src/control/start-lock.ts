import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, ReloaderError } from '../support/errors.ts';
import { hash, isRunning, privateDirectory } from './registry.ts';

const POLL_MS = 10;
/** The holder's pid may have gone to another process since. */
const LONGEST_HOLD_MS = 30_000;

function isAbandoned(path: string): boolean {
  try {
    // An empty file is one whose holder is about to write its pid.
    const pid = Number(readFileSync(path, 'utf8'));
    return (pid > 0 && !isRunning(pid)) || Date.now() - statSync(path).mtimeMs > LONGEST_HOLD_MS;
  } catch {
    return false;
  }
}

async function acquire(name: string): Promise<string> {
  const path = join(privateDirectory(), `${hash(name)}.lock`);
  for (;;) {
    try {
      writeFileSync(path, `${process.pid}`, { flag: 'wx' });
      return path;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    if (isAbandoned(path)) rmSync(path, { force: true });
    else await sleep(POLL_MS);
  }
}

/** Keeps two `--detach` commands that come at the same moment from both starting an instance. */
export async function withStartLock<Result>(
  name: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const path = await acquire(name).catch((error) => {
    throw new ReloaderError(
      `--detach needs a socket for --ctl stop, and cannot make one: ${messageOf(error)}`,
    );
  });
  try {
    return await work();
  } finally {
    rmSync(path, { force: true });
  }
}

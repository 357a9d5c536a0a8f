import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt } from '../support/attempt.ts';
import { messageOf, ReloaderError } from '../support/errors.ts';

/** Writes our pid to a file. Returns a way to remove it, unless another process has rewritten it. */
export function writePidFile(path: string): () => void {
  const text = `${process.pid}\n`;
  try {
    if (existsSync(path) && !/^\d*\s*$/.test(readFileSync(path, 'utf8')))
      throw new Error(`${path} holds something other than a pid`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  } catch (error) {
    throw new ReloaderError(
      `cannot write "pid_file" (${messageOf(error)}). Point it at a file of its own that you can write.`,
    );
  }
  return () => attempt(() => readFileSync(path, 'utf8') === text && rmSync(path));
}

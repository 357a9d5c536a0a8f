import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, ReloaderError } from './events.ts';

/** Writes our pid to a file. Returns a way to remove it, which spares one that another has taken over. */
export function writePidFile(path: string): () => void {
  const text = `${process.pid}\n`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  } catch (error) {
    throw new ReloaderError(
      `cannot write "pid_file" (${messageOf(error)}). Point it at a file that you can write.`,
    );
  }
  return () => {
    try {
      if (readFileSync(path, 'utf8') === text) rmSync(path);
    } catch {
      // It is gone already.
    }
  };
}

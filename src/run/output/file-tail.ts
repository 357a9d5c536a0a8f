import { closeSync, type FSWatcher, fstatSync, openSync, readSync, watch } from 'node:fs';

/** Only the end of the output is kept, so there is no use in reading more than this at once. */
const LONGEST_READ = 1024 * 1024;
const OWN_LINES = /^\[reloader\] .*\n/gm;

/**
 * Reads back what is added to the file behind one of our descriptors, so that a step can go on
 * writing straight to it. Linux only. Returns a way to read the rest and stop.
 */
export function tailFile(fd: number, listener: (chunk: Buffer) => void): (() => void) | undefined {
  const path = `/proc/self/fd/${fd}`;
  let watcher: FSWatcher | undefined;
  let file: number;
  try {
    watcher = watch(path, { persistent: false }, read).on('error', () => {});
    file = openSync(path, 'r');
  } catch {
    // There is no /proc, no watch is left, or we may only write to the file.
    watcher?.close();
    return undefined;
  }
  let position = fstatSync(file).size;

  function read(): void {
    const { size } = fstatSync(file);
    // A file that has shrunk was truncated, as by log rotation.
    const start = Math.max(size < position ? 0 : position, size - LONGEST_READ);
    const bytes = Buffer.allocUnsafe(size - start);
    position = start + readSync(file, bytes, 0, bytes.length, start);
    const text = bytes.toString('latin1', 0, position - start).replace(OWN_LINES, '');
    if (text) listener(Buffer.from(text, 'latin1'));
  }

  return () => {
    watcher.close();
    read();
    closeSync(file);
  };
}

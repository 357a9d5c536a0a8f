import { readFileSync, statSync } from 'node:fs';
import { codeOf, messageOf, ReloaderError } from '../support/errors.ts';

const MAX_BYTES = 1024 * 1024;

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Configs open with ASCII, so without a byte-order mark a zero byte gives UTF-16 away.
  if (first !== 0 && second === 0) return 'utf-16le';
  if (first === 0 && second !== 0) return 'utf-16be';
  return 'utf-8';
}

/** Turns a text file's bytes into text with `\n` line ends and no byte-order mark. */
export function decodeText(bytes: Uint8Array, label: string): string {
  if (bytes.length > MAX_BYTES) throw tooLarge(label);
  const text = new TextDecoder(encodingOf(bytes))
    .decode(bytes)
    .replace(/^\uFEFF+/, '')
    .replace(/\r+\n?/g, '\n');
  // A legacy code page cannot be told from the bytes. In a comment it does no harm.
  const garbled = text
    .split('\n')
    .findIndex((line) => /[\uFFFD\0]/.test(line) && !/^\s*(#|;|\/\/)/.test(line));
  if (garbled >= 0) {
    throw new ReloaderError(
      `${label}:${garbled + 1}: this line is not UTF-8 or UTF-16 text. Save the file as UTF-8.`,
    );
  }
  return text;
}

function tooLarge(label: string): ReloaderError {
  return new ReloaderError(`${label} is over the limit of 1 MB. Check that it is the right file.`);
}

/** Reads and decodes a file; undefined if there is none. `label` names it in errors. */
export function readText(path: string, label: string = path): string | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new ReloaderError(`${label} is not a file. Name a regular file.`);
    if (stats.size > MAX_BYTES) throw tooLarge(label);
    return decodeText(readFileSync(path), label);
  } catch (error) {
    if (error instanceof ReloaderError) throw error;
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw new ReloaderError(`cannot read ${label} (${messageOf(error)}). Check its permissions.`);
  }
}

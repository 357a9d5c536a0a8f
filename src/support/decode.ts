import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { codeOf, messageOf, ReloaderError } from './errors.ts';

const MAX_BYTES = 1024 * 1024;
const LINE_END = /\r+\n?|\n/;

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // A config starts with an ASCII character, so a zero byte there means UTF-16 without a byte-order mark.
  if (first !== 0 && second === 0) return 'utf-16le';
  if (first === 0 && second !== 0) return 'utf-16be';
  return 'utf-8';
}

/** Called for a line that is neither UTF-8 nor UTF-16. Without this callback, such a line is an error. */
type OnBadLine = (message: string) => void;

/** The lines of a file. One that is not valid in its encoding is marked, and read as Windows-1252. */
function decodeLines(bytes: Uint8Array): { text: string; isValid: boolean }[] {
  const decoder = new TextDecoder(encodingOf(bytes));
  const lines = decoder
    .decode(bytes)
    .replace(/^\uFEFF+/, '')
    .split(LINE_END);
  if (decoder.encoding !== 'utf-8' || isUtf8(bytes))
    return lines.map((text) => ({ text, isValid: true }));
  const rawLines = Buffer.from(bytes)
    .toString('latin1')
    .replace(/^(\xEF\xBB\xBF)+/, '')
    .split(LINE_END);
  return lines.map((text, index) => {
    const raw = Buffer.from(rawLines[index] ?? '', 'latin1');
    const isValid = isUtf8(raw);
    return { text: isValid ? text : new TextDecoder('windows-1252').decode(raw), isValid };
  });
}

/** Turns a text file's bytes into text with `\n` line ends and no byte-order mark. */
export function decodeText(bytes: Uint8Array, label: string, onBadLine?: OnBadLine): string {
  if (bytes.length > MAX_BYTES) throw tooLarge(label);
  const lines = decodeLines(bytes).map(({ text, isValid }, index) => {
    const isBinary = text.includes('\0');
    // The bytes do not say which legacy code page they are in. A wrong guess is harmless only in a comment.
    if ((isValid && !isBinary) || /^\s*(#|;|\/\/)/.test(text)) return text;
    const problem = `${label}:${index + 1}: this line is not UTF-8 or UTF-16 text`;
    if (!onBadLine) throw new ReloaderError(`${problem}. Save the file as UTF-8.`);
    onBadLine(
      `${problem}, so it is ${isBinary ? 'skipped' : 'read as Latin-1'}. Save the file as UTF-8.`,
    );
    return isBinary ? '' : text;
  });
  return lines.join('\n');
}

function tooLarge(label: string): ReloaderError {
  return new ReloaderError(`${label} is over the limit of 1 MB. Check that it is the right file.`);
}

/** Reads and decodes a file; undefined if there is none. `label` names it in errors. */
export function readDecoded(
  path: string,
  label: string = path,
  onBadLine?: OnBadLine,
): string | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new ReloaderError(`${label} is not a file. Name a regular file.`);
    if (stats.size > MAX_BYTES) throw tooLarge(label);
    return decodeText(readFileSync(path), label, onBadLine);
  } catch (error) {
    if (error instanceof ReloaderError) throw error;
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw new ReloaderError(`cannot read ${label} (${messageOf(error)}). Check its permissions.`);
  }
}

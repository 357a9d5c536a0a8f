import type { Stats } from 'node:fs';

/** The signature of a path that does not exist. */
export const MISSING = '';

/** A text that changes with every write to a file, except within one tick of the file clock. */
export function signatureOf(stats: Stats | undefined): string {
  return stats ? `${stats.ctimeMs}:${stats.mtimeMs}:${stats.ino}:${stats.size}` : MISSING;
}

/** When the file last changed, or NaN if it is missing. */
export function changeTimeOf(signature: string): number {
  return Number.parseFloat(signature);
}

/** False for `MISSING`, and for a bare time, which stands for a state that is not known. */
export function isExisting(signature: string): boolean {
  return signature.includes(':');
}

export function sizeOf(signature: string): number {
  return Number(signature.slice(signature.lastIndexOf(':') + 1));
}

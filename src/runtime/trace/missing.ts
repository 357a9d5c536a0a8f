import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';

const ENDINGS = ['', '.js', '.ts', '.json', '/index.js', '/index.ts'];

/** The real path that a file will have, so that a linked package does not pass for an installed one. */
function futurePath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return join(futurePath(dirname(path)), basename(path));
  }
}

/** The files whose arrival would mend an import that has failed. */
export function missingFiles(error: unknown): string[] {
  const { message, requireStack } = (error ?? {}) as { message?: unknown; requireStack?: string[] };
  const request = /^Cannot find (?:module|package) '(.+?)'/.exec(String(message))?.[1] ?? '';
  const parent = request.startsWith('.') ? requireStack?.[0] : undefined;
  const path = parent ? resolve(dirname(parent), request) : request;
  return isAbsolute(path) ? ENDINGS.map((ending) => futurePath(path) + ending) : [];
}

import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { attempt } from '../support/attempt.ts';
import { closeMatch } from '../support/suggest.ts';

/** Marks an error whose stack is a complete report. It survives the way out of the hooks thread. */
const REPORT_MARK = 'isLoaderError';
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;
/** How much of a long line is shown on each side of the caret. */
const EXCERPT_RADIUS = 80;

export function isLoaderError(error: unknown): error is Error {
  return error instanceof Object && REPORT_MARK in error;
}

function withReport<Failure extends Error>(error: Failure, report: string): Failure {
  error.stack = report;
  return Object.defineProperty(error, REPORT_MARK, { value: true, configurable: true });
}

/** Marks an error that the loader throws again, so that no line of the loader is shown above it. */
export function rethrown(error: unknown): unknown {
  return error instanceof Error && Object.isExtensible(error)
    ? withReport(error, `${error.stack}`)
    : error;
}

/** Lines and columns count from 1. */
export function locationOf(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split(LINE_BREAK);
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

export function syntaxError(file: string, source: string, offset: number, cause: string): Error {
  const { line, column } = locationOf(source, offset);
  const text = source.split(LINE_BREAK)[line - 1] ?? '';
  const start = Math.max(0, column - 1 - EXCERPT_RADIUS);
  const excerpt = text.slice(start, column + EXCERPT_RADIUS);
  const indent = text.slice(start, column - 1).replace(/[^\t]/gu, ' ');
  const place = `${file}:${line}:${column}`;
  const report = `${place}\n${excerpt}\n${indent}^\n\nSyntaxError: ${cause}`;
  return withReport(new SyntaxError(`${place}: ${cause}`), report);
}

/** An error that is shown as its message alone. */
export function loaderError(message: string): Error {
  return withReport(new Error(message), `Error: ${message}`);
}

export function requiredAsyncModuleError(file: string): Error {
  const message = `${file} uses top-level await, so CommonJS cannot import it. Load it with import(), or set "type": "module" in package.json.`;
  return Object.assign(loaderError(message), { code: 'ERR_REQUIRE_ASYNC_MODULE' });
}

function stem(name: string): string {
  return name.replace(/\.([cm]?[jt]sx?|json)$/, '');
}

/** The existing path that is closest to a missing one, whichever of its parts is misspelt. */
function nearestPath(path: string): string | undefined {
  if (existsSync(path)) return path;
  const directory = path === dirname(path) ? undefined : nearestPath(dirname(path));
  const names = (directory && attempt(() => readdirSync(directory))) || [];
  const closest = closeMatch(stem(basename(path)), names.map(stem));
  const name = names.find((candidate) => stem(candidate) === closest);
  return directory && name && join(directory, name);
}

/**
 * Adds the importer and the nearest file to Node's error. Its first line stays, since apps parse it.
 *
 * @param paths Where the file was looked for.
 */
export function explainMissing(
  error: Error,
  request: string,
  importer: string,
  paths: string[],
): Error {
  const [summary = ''] = error.message.split('\n');
  const wanted = paths.map((path) => resolve(path));
  // A wanted path that exists is a directory without an index file, so it is not suggested.
  const nearest = wanted.map(nearestPath).find((path) => path && !wanted.includes(path));
  const hint = nearest && relative(dirname(importer), nearest).replaceAll(sep, '/');
  const lines = [
    summary.replace(/ imported from .*/, ''),
    `  imported as '${request}' from ${importer}`,
    ...(hint ? [`  Did you mean ${/^\.\.\/|:/.test(hint) ? hint : `./${hint}`}?`] : []),
  ];
  if (hint) error.message += `\n${lines.at(-1)?.trim()}`;
  return withReport(error, `Error: ${lines.join('\n')}`);
}

import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, normalize, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isInstalled } from '../../support/paths.ts';
import { send } from '../channel.ts';
import { commonJs } from '../internals/commonjs.ts';
import { onProcessEvent } from '../process-events.ts';
import { patch } from './patch.ts';

const ENDINGS = ['', '.js', '.ts', '.json', '/index.js', '/index.ts', '/package.json'];
const MAX_FAILURES = 10;

/** An import that was not found. */
type Failure = readonly [request: string, importer: string | undefined];

/** The real path that a file will have, so that a linked package does not pass for an installed one. */
function futurePath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    const parent = dirname(path);
    return parent === path ? path : join(futurePath(parent), basename(path));
  }
}

function failureOf(error: unknown): Failure | undefined {
  const { message, requireStack } = (error ?? {}) as { message?: unknown; requireStack?: string[] };
  const [, request, from] =
    /Cannot find (?:module|package) '(.+?)'(?: imported from (.+))?/.exec(String(message)) ?? [];
  const importer = from?.startsWith('file:') ? fileURLToPath(from) : (from ?? requireStack?.[0]);
  return request ? [request, importer] : undefined;
}

/** The files whose arrival could fix a failed import. */
function candidatesFor([request, importer]: Failure): string[] {
  const from = importer && isAbsolute(importer) ? dirname(importer) : process.cwd();
  const withEndings = (path: string): string[] =>
    ENDINGS.map((ending) => normalize(futurePath(path) + ending));
  if (isAbsolute(request) || request.startsWith('.')) return withEndings(resolve(from, request));
  const name = /^(@[^/]+\/)?[^/:#]+(?=\/|$)/.exec(request)?.[0];
  if (!name) return [];
  return commonJs
    ._nodeModulePaths(from)
    .flatMap((directory) => [
      ...withEndings(join(directory, request)),
      join(directory, name, 'package.json'),
    ]);
}

function report(failures: readonly Failure[]): void {
  const candidates = [...new Set(failures.flatMap(candidatesFor))];
  if (candidates.length === 0) return;
  send({ type: 'needs', files: candidates.filter((file) => !isInstalled(file)) });
  send({ type: 'missing', files: candidates.filter(isInstalled) });
}

/** Tells reloader, as the app crashes, which files and packages it could not find. */
export function traceMissing(): void {
  // Many frameworks catch the error, print advice of their own, and exit.
  const caught: Failure[] = [];
  patch(
    commonJs,
    '_resolveFilename',
    (original) =>
      function (...args) {
        let isFound = false;
        try {
          const file = original.apply(this, args);
          isFound = true;
          return file;
        } finally {
          const importer = (args[1] as { filename?: string } | undefined)?.filename;
          if (!isFound && caught.push([`${args[0]}`, importer]) > MAX_FAILURES) caught.shift();
        }
      },
  );
  onProcessEvent('uncaughtExceptionMonitor', (error) => {
    const failure = failureOf(error) ?? failureOf(error?.cause);
    if (failure) report([failure]);
  });
  onProcessEvent('exit', (code) => code !== 0 && report(caught));
}

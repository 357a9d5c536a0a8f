// What an import means depends on more than the file that was loaded: on files that are missing, and
// on the links that lead to the file. This module tells reloader about both.
import { basename, dirname, extname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { attemptUnchecked } from '../../support/attempt.ts';
import { isFile, realPath } from '../../support/files.ts';
import { isInstalled, upwardsFrom } from '../../support/paths.ts';
import { isLoaderError } from '../../typescript/errors.ts';
import {
  findFile,
  isPathRequest,
  possibleFiles,
  splitRequest,
} from '../../typescript/resolve/files.ts';
import { send } from '../channel.ts';
import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader, ModuleJob } from '../internals/esm-loader.ts';
import { onRealDisk } from '../internals/fs-binding.ts';
import type { Loader } from '../loader.ts';
import { onProcessEvent } from '../process-events.ts';
import { loadedBuiltins } from './loads.ts';
import { afterCall, patch } from './patch.ts';

const KEPT_FAILURES = 10;
/** An app that probes for files without end must not make reloader watch them all. */
const MAX_OPTIONAL_FILES = 5000;
/** How Node names a package.json that is broken, or that refuses an import. */
const FAULTY_MANIFEST =
  /(?:"exports" in|defined in(?: package)?|package config|^Error parsing) (.+?[\\/]package\.json)/;

type MissingImport = readonly [request: string, importer: string | undefined];

/** The real path that a file will have, so that a linked package does not pass for an installed one. */
function futurePath(path: string): string {
  const parent = dirname(path);
  return parent === path ? path : realPath(join(futurePath(parent), basename(path)));
}

/** A path without the parts that an import may leave out or spell in another way. */
function bareModulePath(path: string): string {
  return path.replace(/([\\/]index)?\.([cm]?[jt]sx?|json)$/, '');
}

/** The import that an error is about: as it was written, and as far as Node had resolved it. */
function failuresOf(error: unknown): MissingImport[] {
  const { message, requireStack } = (error ?? {}) as Error & { requireStack?: string[] };
  // Once its stack has been read, Node no longer shows the line that an error came from.
  const report = isLoaderError(error) ? `${error.stack}` : '';
  // Our loader adds the first form, because Node cuts the alias `@/lib/util` down to `@/lib`.
  // Only the second says where `imports` or `exports` in a package.json point.
  return [
    /^ {2}imported as '(.+?)' from (.+)/m.exec(report),
    /Cannot find (?:module|package) '(.+?)'(?: imported from (.+))?/.exec(String(message)),
    FAULTY_MANIFEST.exec(String(message)),
  ].flatMap((match) => {
    const [, request, from = requireStack?.[0]] = match ?? [];
    return request ? [[request, from?.startsWith('file:') ? fileURLToPath(from) : from]] : [];
  });
}

/** Where an import points in the project, by its own path or through an alias. */
function ownPathsOf([request, importer = '']: MissingImport, loader?: Loader): readonly string[] {
  if (isPathRequest(request)) return [resolve(dirname(importer), request)];
  const hasAliases = isAbsolute(importer) && !isInstalled(importer);
  return (hasAliases && attemptUnchecked(() => loader?.pathsOf(request, importer))) || [];
}

/** The files, also of packages, whose arrival could fix a failed import. */
function candidatesFor(failure: MissingImport, loader?: Loader): string[] {
  const [request, importer = ''] = failure;
  const [name] = splitRequest(request);
  const isPackage = !isPathRequest(request) && !/[:#]/.test(name);
  const stores = isPackage ? commonJs._nodeModulePaths(resolve(dirname(importer))) : [];
  const paths = [...ownPathsOf(failure, loader), ...stores.map((store) => join(store, request))];
  const manifests = stores.map((store) => join(store, name, 'package.json'));
  return [...paths.map(futurePath).flatMap(possibleFiles), ...manifests];
}

/** The places for a tsconfig, from the entry up to the working directory. */
function possibleTsconfigs(): string[] {
  return upwardsFrom(resolve(process.argv[1] ?? '', '..'))
    .map((directory) => join(directory, 'tsconfig.json'))
    .filter((file) => file.startsWith(join(process.cwd(), '/')));
}

const isOwnUrl = (url: unknown): url is string =>
  typeof url === 'string' && url.startsWith('file:') && !isInstalled(url);

/** Reports the files that this thread's imports do not find, and those that they find through a link. */
export function traceResolution(loader?: Loader, esmLoader?: EsmLoader): void {
  // Many frameworks catch the error, print advice of their own, and exit.
  const caught: MissingImport[] = [];
  const reported = new Set<string>();
  /** The project's modules, by their bare paths. */
  const loaded = new Map<string, string>();
  const tsconfigs = loader ? possibleTsconfigs() : [];

  function report(paths: readonly string[]): void {
    const files = paths.filter((path) => !isInstalled(path) && !reported.has(path));
    for (const file of files) reported.add(file);
    if (files.length > 0) send({ type: 'needs', files });
  }

  function reportCrash(failures: readonly MissingImport[]): void {
    const candidates = onRealDisk(() => failures.flatMap((each) => candidatesFor(each, loader)));
    // A new tsconfig may bring the alias or the option that the app lacks.
    report([...candidates, ...onRealDisk(() => tsconfigs.filter((file) => !isFile(file)))]);
    if (candidates.length === 0) return;
    send({ type: 'missing', files: candidates.filter(isInstalled) });
    // A standby tries the same import, and Node never reads a package.json twice, so it must check these.
    const requirements = candidates
      .filter((file) => basename(file) === 'package.json' && !isInstalled(file))
      .map((file) => ['', file, file] as const);
    send({ type: 'loaded', loaded: { requirements, imports: [], builtins: loadedBuiltins() } });
  }

  /** The app may catch the error and go on, so the project's own files are reported at once. */
  function notFound(failure: MissingImport): void {
    if (caught.push(failure) > KEPT_FAILURES) caught.shift();
    if (reported.size < MAX_OPTIONAL_FILES)
      report(onRealDisk(() => ownPathsOf(failure, loader)).flatMap(possibleFiles));
  }

  /** A new `a.ts` would win over `a/index.ts`. What lies beside a package is another project's. */
  function rivalOf(path: string): string[] {
    const file = loaded.get(path) ?? path;
    return dirname(file) === path && !isFile(join(path, 'package.json'))
      ? [path + extname(file)]
      : [];
  }

  /** reloader watches the links on the way to a file, so it needs the path as it was written. */
  function found(request: string, importer: string): void {
    if (isInstalled(importer)) return;
    // An import such as `./a/` or `..` can only mean a directory.
    if (!/[./]$/.test(request))
      report(onRealDisk(() => ownPathsOf([request, importer], loader).flatMap(rivalOf)));
    if (!isPathRequest(request)) return;
    const path = resolve(dirname(importer), request);
    // If a file was loaded under the path that was written, there is no link on the way.
    if (loaded.has(bareModulePath(path)) || isInstalled(path)) return;
    loaded.set(bareModulePath(path), path);
    report([onRealDisk(() => findFile(path)) ?? []].flat());
  }

  patch(commonJs, '_resolveFilename', (original) => {
    return function (...args) {
      const request = `${args[0]}`;
      const importer = (args[1] as { filename?: string } | undefined)?.filename ?? undefined;
      let file: string | undefined;
      // With `catch` in place of `finally`, Node would show this line as the source of the error.
      try {
        file = original.apply(this, args) as string;
        return file;
      } finally {
        if (file === undefined) notFound([request, importer]);
        else if (!isInstalled(file)) {
          loaded.set(bareModulePath(`${file}`), `${file}`);
          if (importer) found(request, importer);
        }
      }
    };
  });
  onProcessEvent('uncaughtExceptionMonitor', (error) =>
    reportCrash([error, error?.cause].flatMap(failuresOf)),
  );
  onProcessEvent('exit', (code) => code !== 0 && reportCrash(caught.splice(0)));
  if (!esmLoader) return;
  afterCall(esmLoader.loadCache, 'set', async ([url, , value]) => {
    if (!isOwnUrl(url)) return;
    const file = fileURLToPath(url);
    const job = value as ModuleJob;
    loaded.set(bareModulePath(file), file);
    // The app gets the error of a module that cannot be linked.
    if (await Promise.resolve(job.linked).catch(() => false))
      for (const { specifier } of job.module?.getModuleRequests?.() ?? []) found(specifier, file);
  });
  afterCall(esmLoader.instance, 'import', ([specifier, url], imported) =>
    Promise.resolve(imported).then(
      () => isOwnUrl(url) && found(`${specifier}`, fileURLToPath(url)),
      (error) => failuresOf(error).forEach(notFound),
    ),
  );
}

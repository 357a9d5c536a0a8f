import { isAbsolute } from 'node:path';
import { setTimeout } from 'node:timers';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { isInstalled } from '../../support/paths.ts';
import { send } from '../channel.ts';
import { type CommonJsModule, commonJs } from '../internals/commonjs.ts';
import type { EsmLoader } from '../internals/esm-loader.ts';
import { isLoaderUntouched, isRequireIntact } from '../internals/loader-state.ts';
import type { Loader } from '../loader.ts';
import { onProcessEvent } from '../process-events.ts';
import type { Requirement, Role } from '../protocol.ts';
import { followImports } from './imports.ts';
import { SAMPLE_MS, traceStartup, traceVariables } from './startup.ts';

/** A call of Node's resolver, which serves both `require` and `require.resolve`. */
type ResolverCall = [parent: CommonJsModule | null | undefined, request: string, file: string];

/** A standby may run the packages that it is told of, so one that was only looked up is left out. */
function wasLoaded([parent, , file]: ResolverCall): boolean {
  if (!parent || !isInstalled(file)) return isAbsolute(file);
  return parent.children?.some((child) => child.filename === file);
}

export function loadedBuiltins(): string[] {
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  return moduleLoadList
    .map((entry) => entry.replace('NativeModule ', ''))
    .filter((name) => !/^internal| /.test(name));
}

/**
 * Tells reloader what the app loads and when it is up. Nothing here keeps the process alive.
 * @param earlierFiles What earlier runs loaded. One message for all is much faster than one for each.
 */
export function traceLoads(
  role: Role,
  loader?: Loader,
  esmLoader?: EsmLoader,
  earlierFiles: readonly string[] = [],
): void {
  const isApp = isMainThread && role.name !== 'fork';
  // What the app loads after it has changed the loader is left out, as no standby can prepare it.
  const calls: ResolverCall[] = [];
  const urls: string[] = [];
  const ownFiles: string[] = [];
  const told = new Set<string>();
  const isNew = (item: string): boolean => !told.has(item) && Boolean(told.add(item));
  const reportVariables = isApp ? traceVariables() : undefined;
  let isScheduled = true;
  const expected = new Set(earlierFiles.filter((file) => isAbsolute(file) && !isInstalled(file)));
  if (expected.size > 0) send({ type: 'expects', files: [...expected] });

  /** Sends what went into the modules, before the app can answer a request with them. */
  function reportInputs(): void {
    const files = ownFiles.splice(0);
    if (expected.size > 0) {
      send({ type: 'uses', files: files.filter((file) => expected.has(file)) });
      send({ type: 'expects', files: [] });
      expected.clear();
    }
    reportVariables?.();
    const inputs = loader ? files.flatMap((file) => loader.inputsOf(file)) : [];
    const others = [...inputs, ...(loader?.configFiles() ?? [])].filter(isNew);
    if (others.length > 0) send({ type: 'needs', files: others });
  }

  /** Also sends what the next standby is to prepare. That is larger, so it waits for an idle app. */
  function report(): void {
    isScheduled = false;
    reportInputs();
    if (isApp && !isLoaderUntouched() && isNew('hooked')) send({ type: 'hooked' });
    const requirements = calls
      .splice(0)
      .filter(wasLoaded)
      .map(([parent, request, file]): Requirement => [parent?.filename ?? '', request, file])
      .filter(([parent, request]) => isNew(`${parent}\0${request}`));
    const imports = urls.splice(0).map((url) => fileURLToPath(url));
    if (isApp && requirements.length + imports.length > 0)
      send({ type: 'loaded', loaded: { requirements, imports, builtins: loadedBuiltins() } });
  }

  function onLoad(ownFile?: string): void {
    if (ownFile && isNew(ownFile)) {
      // This cannot wait, because the module may never give the thread back.
      if (!expected.has(ownFile)) send({ type: 'uses', files: [ownFile] });
      if (ownFiles.push(ownFile) === 1) process.nextTick(reportInputs);
    }
    if (!isScheduled) setTimeout(report, SAMPLE_MS).unref();
    isScheduled = true;
  }

  followImports((url) => {
    if (!url.startsWith('file:') || !isNew(url)) return;
    if (isLoaderUntouched()) urls.push(url);
    onLoad(isInstalled(url) ? undefined : fileURLToPath(url));
  }, esmLoader);
  const resolve = commonJs._resolveFilename;
  commonJs._resolveFilename = function _resolveFilename(request, parent, ...rest) {
    const file = resolve.call(this, request, parent, ...rest);
    if (isRequireIntact()) calls.push([parent, request, `${file}`]);
    onLoad(isInstalled(file) || !isAbsolute(`${file}`) ? undefined : file);
    return file;
  };
  onProcessEvent('exit', report);
  traceStartup(() => {
    report();
    if (isApp) send({ type: 'up' });
  });
}

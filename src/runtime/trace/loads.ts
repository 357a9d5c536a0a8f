import { isAbsolute } from 'node:path';
import { setTimeout } from 'node:timers';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { isInstalled } from '../../support/paths.ts';
import { flushCompileCache } from '../cache/compile-cache.ts';
import { send } from '../channel.ts';
import { commonJs } from '../internals/commonjs.ts';
import type { EsmLoader } from '../internals/esm-loader.ts';
import type { Loader } from '../loader.ts';
import { onProcessEvent } from '../process-events.ts';
import type { Requirement, Role } from '../protocol.ts';
import { followImports } from './imports.ts';

const SAMPLE_MS = 40;
const IDLE_SHARE = 0.25;
/** An app that stays busy counts as up after this many samples. */
const MOST_SAMPLES = 75;

/** Calls back when the process has stopped using the CPU, which means that it has started. */
function whenIdle(then: () => void, samplesLeft = MOST_SAMPLES): void {
  const usage = process.cpuUsage();
  setTimeout(() => {
    const { user, system } = process.cpuUsage(usage);
    const isBusy = (user + system) / 1000 > SAMPLE_MS * IDLE_SHARE;
    if (isBusy && samplesLeft > 0) whenIdle(then, samplesLeft - 1);
    else then();
  }, SAMPLE_MS).unref();
}

function loadedBuiltins(): string[] {
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  return moduleLoadList
    .map((entry) => entry.replace('NativeModule ', ''))
    .filter((name) => !/^internal| /.test(name));
}

/** Tells reloader what the app loads and when it is up. Nothing here keeps the process alive. */
export function traceLoads(role: Role, loader?: Loader, esmLoader?: EsmLoader): void {
  const isApp = isMainThread && role.name !== 'fork';
  const calls: Requirement[] = [];
  const urls: string[] = [];
  const ownFiles: string[] = [];
  const told = new Set<string>();
  const isNew = (item: string): boolean => !told.has(item) && Boolean(told.add(item));
  let isScheduled = true;

  /** What reloader must watch. It is sent before the app can answer a request with it. */
  function reportOwnFiles(): void {
    const files = ownFiles.splice(0);
    if (files.length > 0) send({ type: 'uses', files });
    const inputs = loader ? files.flatMap((file) => loader.inputsOf(file)) : [];
    const others = [...inputs, ...(loader?.configFiles() ?? [])].filter(isNew);
    if (others.length > 0) send({ type: 'needs', files: others });
  }

  /** What the next standby is to prepare. It is larger, so it waits until the app is idle. */
  function report(): void {
    isScheduled = false;
    reportOwnFiles();
    const requirements = calls
      .splice(0)
      .filter(([parent, request, file]) => isAbsolute(file) && isNew(`${parent}\0${request}`));
    const imports = urls.splice(0).map((url) => fileURLToPath(url));
    if (isApp && requirements.length + imports.length > 0)
      send({ type: 'loaded', loaded: { requirements, imports, builtins: loadedBuiltins() } });
  }

  function onLoad(ownFile?: string): void {
    if (ownFile && isNew(ownFile) && ownFiles.push(ownFile) === 1) process.nextTick(reportOwnFiles);
    if (!isScheduled) setTimeout(report, SAMPLE_MS).unref();
    isScheduled = true;
  }

  followImports((url) => {
    if (!url.startsWith('file:') || !isNew(url)) return;
    urls.push(url);
    onLoad(isInstalled(url) ? undefined : fileURLToPath(url));
  }, esmLoader);
  const resolve = commonJs._resolveFilename;
  commonJs._resolveFilename = function _resolveFilename(request, parent, ...rest) {
    const file = resolve.call(this, request, parent, ...rest);
    calls.push([parent?.filename ?? '', request, `${file}`]);
    onLoad(isInstalled(file) || !isAbsolute(`${file}`) ? undefined : file);
    return file;
  };
  onProcessEvent('exit', report);
  const reportUp = (): void => {
    report();
    if (isApp) send({ type: 'up' });
    flushCompileCache();
  };
  // An immediate that keeps nothing alive would not wake an idle event loop. A timer does.
  setTimeout(whenIdle, 0, reportUp).unref();
}

import { isAbsolute } from 'node:path';
import { setTimeout } from 'node:timers';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { send } from '../channel.ts';
import { commonJs } from '../internals/commonjs.ts';
import { type EsmLoader, findEsmLoader } from '../internals/esm-loader.ts';
import type { Requirement } from '../protocol.ts';
import { missingFiles } from './missing.ts';

const SAMPLE_MS = 40;
const IDLE_SHARE = 0.25;
/** An app that stays busy counts as up after this many samples. */
const MOST_SAMPLES = 75;

/** Tells reloader what the app loads and when it is up. Nothing here keeps the process alive. */
export function reportLoads(loader?: EsmLoader, configFiles: readonly string[] = []): void {
  let requirements: Requirement[] = [];
  const told = new Set<string>();
  let cache = loader?.loadCache;
  let hasLooked = false;
  let isDue = true;

  const isNews = (item: string): boolean => !told.has(item) && Boolean(told.add(item));

  function later(): void {
    if (!isDue) setTimeout(report, SAMPLE_MS).unref();
    isDue = true;
  }

  function newImports(): string[] {
    if (!hasLooked) {
      cache ??= findEsmLoader()?.loadCache;
      const set = cache?.set;
      if (cache && set) {
        const value = (...args: unknown[]): unknown => {
          later();
          return Reflect.apply(set, cache, args);
        };
        Object.defineProperty(cache, 'set', { value, configurable: true });
      }
    }
    hasLooked = true;
    return [...(cache ?? [])].flatMap(([url]) =>
      url.startsWith('file:') && isNews(url) ? [fileURLToPath(url)] : [],
    );
  }

  function report(): void {
    isDue = false;
    const builtins = (process as unknown as { moduleLoadList: string[] }).moduleLoadList
      .map((entry) => entry.replace('NativeModule ', ''))
      .filter((name) => !/^internal| /.test(name));
    const isEsm = process.mainModule === undefined;
    const news = requirements.filter(
      ([parent, request, file]) => isAbsolute(`${file}`) && isNews(`${parent}\0${request}`),
    );
    const imports = newImports();
    requirements = [];
    if (news.length + imports.length === 0) return;
    if (isMainThread)
      send({ type: 'loaded', loaded: { requirements: news, imports, builtins, isEsm } });
    else send({ type: 'needs', files: [...news.map(([, , file]) => file), ...imports] });
  }

  function sample(count: number): void {
    const usage = process.cpuUsage();
    setTimeout(() => {
      const { user, system } = process.cpuUsage(usage);
      if ((user + system) / 1000 > SAMPLE_MS * IDLE_SHARE && count < MOST_SAMPLES) {
        sample(count + 1);
        return;
      }
      report();
      if (isMainThread) send({ type: 'up' });
    }, SAMPLE_MS).unref();
  }

  const resolve = commonJs._resolveFilename;
  commonJs._resolveFilename = function _resolveFilename(request, parent, ...rest) {
    const file = resolve.call(this, request, parent, ...rest);
    requirements.push([parent?.filename ?? '', request, file]);
    later();
    return file;
  };
  process.on('exit', report);
  process.on('uncaughtExceptionMonitor', (error) =>
    send({ type: 'needs', files: missingFiles(error) }),
  );
  if (configFiles.length > 0) send({ type: 'needs', files: configFiles });
  // An immediate that keeps nothing alive would not wake an idle event loop. A timer does.
  setTimeout(sample, 0, 0).unref();
}

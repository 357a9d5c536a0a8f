import { writeSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers';
import { fileURLToPath } from 'node:url';
import { commonJs } from './commonjs.ts';
import { type EsmCache, findEsmCache } from './esm-cache.ts';
import { type Message, REPORT_FD, type Requirement } from './protocol.ts';

const SAMPLE_MS = 40;
const IDLE_SHARE = 0.25;
/** An app that stays busy counts as up after this many samples. */
const MOST_SAMPLES = 75;

export function send(message: Message): void {
  const bytes = Buffer.from(`${JSON.stringify(message)}\n`);
  try {
    for (let sent = 0; sent < bytes.length; ) sent += writeSync(REPORT_FD, bytes, sent);
  } catch {
    // Nobody listens any more, which is no concern of the app's.
  }
}

/** Tells reloader what the app loads and when it is up. Nothing here keeps the process alive. */
export function reportLoads(knownCache?: EsmCache): void {
  let requirements: Requirement[] = [];
  const told = new Set<string>();
  let cache = knownCache;
  let hasLooked = false;
  let isDue = true;

  function later(): void {
    if (!isDue) setTimeout(report, SAMPLE_MS).unref();
    isDue = true;
  }

  function newImports(): string[] {
    if (!hasLooked) {
      cache ??= findEsmCache();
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
    const urls = [...(cache ?? [])]
      .map(([url]) => url)
      .filter((url) => url.startsWith('file:') && !told.has(url));
    for (const url of urls) told.add(url);
    return urls.map((url) => fileURLToPath(url));
  }

  function report(): void {
    isDue = false;
    const builtins = (process as unknown as { moduleLoadList: string[] }).moduleLoadList
      .map((entry) => entry.replace('NativeModule ', ''))
      .filter((name) => !/^internal| /.test(name));
    const isEsm = process.mainModule === undefined;
    send({ type: 'loaded', loaded: { requirements, imports: newImports(), builtins, isEsm } });
    requirements = [];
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
      send({ type: 'up' });
    }, SAMPLE_MS).unref();
  }

  const resolve = commonJs._resolveFilename;
  const seen = new Set<string>();
  commonJs._resolveFilename = function _resolveFilename(request, parent, ...rest) {
    const file = resolve.call(this, request, parent, ...rest);
    const key = `${parent?.filename}\0${request}`;
    if (typeof file === 'string' && isAbsolute(file) && !seen.has(key)) {
      seen.add(key);
      requirements.push([parent?.filename ?? '', request, file]);
      later();
    }
    return file;
  };
  process.on('exit', report);
  setImmediate(sample, 0).unref();
}

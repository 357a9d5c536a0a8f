import { subscribe } from 'node:diagnostics_channel';
import { attemptUnchecked } from '../../support/attempt.ts';
import { isInstalled } from '../../support/paths.ts';
import { flushCompileCache } from '../cache/compile-cache.ts';
import { send } from '../channel.ts';
import { WORKING_DIRECTORY } from '../protocol.ts';
import { LISTEN_CHANNEL } from './listening.ts';

export const SAMPLE_MS = 40;
const IDLE_SHARE = 0.25;
/** An app that stays busy is taken to have started after this many samples. */
const MOST_SAMPLES = 75;
/** An app that has opened no port by then is taken to be no server. */
const LISTEN_TIMEOUT_MS = 30_000;
const SLOW_PACKAGES_MS = 500;

/** Calls back when the process has stopped using the CPU. */
function whenIdle(then: () => void, samplesLeft = MOST_SAMPLES): void {
  const usage = process.cpuUsage();
  setTimeout(() => {
    const { user, system } = process.cpuUsage(usage);
    const isBusy = (user + system) / 1000 > SAMPLE_MS * IDLE_SHARE;
    if (isBusy && samplesLeft > 0) whenIdle(then, samplesLeft - 1);
    else then();
  }, SAMPLE_MS).unref();
}

/**
 * Calls back when the thread is first idle. That may be only a wait for a database, so the compile
 * cache, which can take seconds to write, waits for an open port too.
 */
export function traceStartup(onIdle: () => void): void {
  // An immediate that keeps nothing alive would not wake an idle event loop. A timer does.
  setTimeout(whenIdle, 0, onIdle).unref();
  setTimeout(whenIdle, LISTEN_TIMEOUT_MS, flushCompileCache).unref();
  subscribe(LISTEN_CHANNEL, () => whenIdle(flushCompileCache));
}

/** Returns a function that tells reloader which variables the app has changed since this call. */
export function traceVariables(): () => void {
  const read = (): NodeJS.ProcessEnv => ({ ...process.env, [WORKING_DIRECTORY]: process.cwd() });
  let before = read();
  return () => {
    // The working directory may have been removed.
    const now = attemptUnchecked(read) ?? before;
    const names = Object.keys({ ...before, ...now }).filter((name) => now[name] !== before[name]);
    before = now;
    if (names.length > 0) send({ type: 'variables', names });
  };
}

/** Adds up the time in which installed CommonJS modules run, which `warm = "dependencies"` would save. */
export class PackageClock {
  /** For each module that is running, whether it is installed. The innermost is the last. */
  private readonly running: boolean[] = [];
  private since = 0;
  private ms = 0;

  enter(file: string): void {
    this.count();
    this.running.push(isInstalled(file));
  }

  leave(): void {
    this.count();
    this.running.pop();
    if (this.running.length === 0 && this.ms >= SLOW_PACKAGES_MS)
      send({ type: 'slow-packages', ms: this.ms });
  }

  private count(): void {
    const now = Date.now();
    if (this.running.at(-1)) this.ms += now - this.since;
    this.since = now;
  }
}

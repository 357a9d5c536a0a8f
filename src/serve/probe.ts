import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import type { Profile } from '../config/profile.ts';
import { accepts } from './loopback.ts';

const FASTEST_PROBE_MS = 3;
const SLOWEST_PROBE_MS = 500;
const FASTEST_OWNER_CHECK_MS = 100;
const URL_TIMEOUT_MS = 2000;
const MATCHED_CHARACTERS = 8192;

async function answers(url: string, signal: AbortSignal): Promise<boolean> {
  const { get } = url.startsWith('https:') ? await import('node:https') : await import('node:http');
  return new Promise((resolve) => {
    // A dev server's certificate is rarely signed, and the probe sends no secret and reads only the status.
    const options = { signal, agent: false, timeout: URL_TIMEOUT_MS, rejectUnauthorized: false };
    const request = get(url, options, (response) => {
      resolve((response.statusCode ?? 500) < 500);
      request.destroy();
    });
    request.on('error', () => resolve(false)).on('timeout', () => request.destroy());
  });
}

/** Finds out when one launch of the app is ready. */
export class Probe {
  private readonly cancelled = new AbortController();
  private readonly pattern?: RegExp;
  private printed = '';

  constructor(
    private readonly profile: Pick<Profile, 'port' | 'ready'>,
    private readonly onReady: () => void,
  ) {
    this.pattern = profile.ready?.startsWith('re:')
      ? new RegExp(profile.ready.slice(3), 'm')
      : undefined;
  }

  /** Why the app is not ready yet, for the warning about that. */
  get awaited(): string {
    const { ready, port } = this.profile;
    if (this.pattern) return `it has printed nothing that matches ${this.pattern.source}`;
    return ready ? `${ready} does not answer` : `nothing of it listens on port ${port}`;
  }

  /** @param isPortTaken Whether other processes alone still hold the port. */
  async poll(isPortTaken: () => Promise<boolean>): Promise<void> {
    const { ready, port = 0 } = this.profile;
    const { signal } = this.cancelled;
    const startedAt = performance.now();
    while (!this.pattern && !signal.aborted) {
      const isBlocked = await isPortTaken();
      if (!isBlocked && (await (ready ? answers(ready, signal) : accepts(port)))) this.finish();
      // Each probe costs the starting app some CPU, so the pause is a share of the wait so far.
      const waited = performance.now() - startedAt;
      const pause = Math.min(
        Math.max(ready ? 20 : FASTEST_PROBE_MS, waited / 50),
        SLOWEST_PROBE_MS,
      );
      // Finding a port's owners means a look at every process, so that is done ever more rarely.
      const blockedPause = Math.max(FASTEST_OWNER_CHECK_MS, waited / 3);
      await sleep(isBlocked ? blockedPause : pause, undefined, { signal }).catch(() => {});
    }
  }

  read(chunk: Buffer): void {
    if (!this.pattern || this.cancelled.signal.aborted) return;
    this.printed = this.printed.slice(-MATCHED_CHARACTERS) + chunk;
    if (this.pattern.test(stripVTControlCharacters(this.printed))) this.finish();
  }

  private finish(): void {
    if (this.cancelled.signal.aborted) return;
    this.cancel();
    this.onReady();
  }

  cancel(): void {
    this.cancelled.abort();
  }
}

import { isInstalling } from './installs.ts';

/** Changes that go on for this long no longer prolong the dwell. */
const FLOOD_MS = 2000;
/** Fewer events than this on one path mean a long burst, such as a checkout, not a noisy file. */
const NOISY_EVENTS = 5;
const INSTALL_CHECK_MS = 200;

interface DebounceListener {
  /** Resolves once it has passed on the events that have already happened. */
  drain(): Promise<void>;
  /** These paths have been quiet for the dwell. */
  settled(paths: ReadonlySet<string>): void;
  /** Events kept the dwell from ending. A noisy path waits by itself from now on. */
  flooded(path: string, isNoisy: boolean): void;
}

/** Waits for changes to stop. Profiles in one queue share a debouncer. */
export class Debouncer {
  /** Each listener with its dwell. The longest applies to all. */
  private readonly listeners = new Map<DebounceListener, number>();
  private readonly openedAt = Date.now();
  /** The number of events on each path of the dwell under way. */
  private counts = new Map<string, number>();
  private quietTimer?: NodeJS.Timeout;
  private floodTimer?: NodeJS.Timeout;
  /** Paths that are written without pause. Each waits by itself, until it rests. */
  private readonly noisy = new Map<string, NodeJS.Timeout>();

  /** Returns a way to unsubscribe. */
  subscribe(listener: DebounceListener, dwell: number): () => void {
    this.listeners.set(listener, dwell);
    return () => {
      this.listeners.delete(listener);
      if (this.listeners.size > 0) return;
      this.take();
      for (const timer of this.noisy.values()) clearTimeout(timer);
      this.noisy.clear();
    };
  }

  isNoisy(path: string): boolean {
    return this.noisy.has(path);
  }

  touch(path: string): void {
    const dwell = Math.max(0, ...this.listeners.values());
    if (this.isNoisy(path)) return void this.waitAlone(path, dwell);
    this.counts.set(path, (this.counts.get(path) ?? 0) + 1);
    clearTimeout(this.quietTimer);
    this.quietTimer = setTimeout(() => void this.endDwell(), dwell);
    this.floodTimer ??= setTimeout(() => this.flood(dwell), FLOOD_MS + dwell);
  }

  private async endDwell(): Promise<void> {
    const timer = this.quietTimer;
    // On a busy machine the timer can fire before the second event of a save has been read.
    await Promise.all([...this.listeners.keys()].map((listener) => listener.drain()));
    if (this.quietTimer === timer && !this.awaitsInstall()) this.settle(this.take().keys());
  }

  /** An install has long gaps between its changes, so the dwell is prolonged until it has ended. */
  private awaitsInstall(): boolean {
    if (!isInstalling([...this.counts.keys()], this.openedAt)) return false;
    this.stopTimers();
    this.quietTimer = setTimeout(() => void this.endDwell(), INSTALL_CHECK_MS);
    return true;
  }

  private waitAlone(path: string, dwell: number): void {
    clearTimeout(this.noisy.get(path));
    const rested = (): void => {
      this.noisy.delete(path);
      // A dwell that is under way must not be ended early.
      if (this.quietTimer) this.counts.set(path, 1);
      else this.settle([path]);
    };
    this.noisy.set(path, setTimeout(rested, dwell));
  }

  private stopTimers(): void {
    clearTimeout(this.quietTimer);
    clearTimeout(this.floodTimer);
    this.quietTimer = this.floodTimer = undefined;
  }

  private take(): Map<string, number> {
    const { counts } = this;
    this.stopTimers();
    this.counts = new Map();
    return counts;
  }

  private settle(paths: Iterable<string>): void {
    const batch = new Set(paths);
    for (const listener of [...this.listeners.keys()]) listener.settled(batch);
  }

  /** Ends a dwell that events have prolonged for too long, for all paths but the noisy ones. */
  private flood(dwell: number): void {
    if (this.awaitsInstall()) return;
    const counts = [...this.take()];
    const [noisiest, most] = counts.reduce((top, entry) => (entry[1] > top[1] ? entry : top));
    const limit = Math.max(NOISY_EVENTS, most / 2);
    const noisy = counts.filter(([, count]) => count >= limit);
    for (const [path] of noisy) this.waitAlone(path, dwell);
    for (const listener of this.listeners.keys()) {
      if (noisy.length === 0) listener.flooded(noisiest, false);
      for (const [path] of noisy) listener.flooded(path, true);
    }
    this.settle(counts.filter(([, count]) => count < limit).map(([path]) => path));
  }
}

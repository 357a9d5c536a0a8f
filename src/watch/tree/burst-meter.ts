import { InotifyBackend } from './inotify-backend.ts';

// Linux queues 16,384 events by default and then drops the rest. FSEvents drops events under load
// too. Node reports neither.
const SUSPECT_EVENTS = 4000;
/** Long enough for a new FSEvents stream to have started. */
const RECOVERY_MS = 250;

/** Notices when the system's event queue, which all watches share, may have lost events. */
export class BurstMeter {
  /** Shared like the queue, so that each event is counted once however many profiles hear of it. */
  readonly inotify = new InotifyBackend(() => this.count());
  private events = 0;
  private calmAt = Date.now();
  private recovery?: NodeJS.Timeout;
  private readonly listeners = new Set<(since: number) => void>();

  /** The listener learns from when on events may be missing. Returns a way to unsubscribe. */
  subscribe(listener: (since: number) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  count(): void {
    // Node empties the whole queue in one turn of the event loop.
    if (this.events++ > 0) return;
    const startedAt = Date.now();
    setImmediate(() => {
      const { events, calmAt } = this;
      this.events = 0;
      this.calmAt = startedAt;
      if (events >= SUSPECT_EVENTS) this.announce(calmAt);
    });
  }

  /** The flow of events is broken for a moment, starting now. */
  interrupted(): void {
    clearTimeout(this.recovery);
    this.recovery = setTimeout(() => this.announce(this.calmAt), RECOVERY_MS).unref();
  }

  private announce(since: number): void {
    for (const listener of this.listeners) listener(since);
  }
}

import { InotifyBackend } from './inotify-backend.ts';

/** Linux queues 16,384 events by default and then drops the rest, which Node does not report. */
const SUSPECT_QUEUE = 4000;
/** FSEvents drops events under load, and libuv discards its notice of that. */
const SUSPECT_PER_SECOND = 500;
/** Long enough for a burst to have ended, or for a new FSEvents stream to have started. */
const RECOVERY_MS = 250;

/** Notices when the system's event queue, which all watches share, may have lost events. */
export class BurstMeter {
  /** All profiles share it, so that each event is counted once however many of them get it. */
  readonly inotify = new InotifyBackend(() => this.countQueued());
  private events = 0;
  private recovery?: NodeJS.Timeout;
  private readonly listeners = new Set<() => void>();

  /** The listener is called when events may have been lost. Returns a way to unsubscribe. */
  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Counts an event from a system that delivers them in small batches. */
  count(): void {
    if (this.events++ === 0) setTimeout(() => this.takeCount(), 1000).unref();
    if (this.events >= SUSPECT_PER_SECOND) this.interrupted();
  }

  private countQueued(): void {
    // Node empties the whole queue in one turn of the event loop.
    if (this.events++ === 0)
      setImmediate(() => this.takeCount() >= SUSPECT_QUEUE && this.announce());
  }

  private takeCount(): number {
    const { events } = this;
    this.events = 0;
    return events;
  }

  /** Events may be lost for a moment, starting now. */
  interrupted(): void {
    clearTimeout(this.recovery);
    this.recovery = setTimeout(() => this.announce(), RECOVERY_MS).unref();
  }

  private announce(): void {
    for (const listener of this.listeners) listener();
  }
}

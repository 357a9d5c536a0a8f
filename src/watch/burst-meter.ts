// The kernel queues 16,384 events by default, then drops the rest, and Node does not tell.
const SUSPECT_EVENTS = 4000;

/** Notices bursts that may have overflowed the OS event queue, which all watches share. */
export class BurstMeter {
  private events = 0;
  private calmAt = Date.now();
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
      if (events >= SUSPECT_EVENTS) for (const listener of this.listeners) listener(calmAt);
    });
  }
}

import { EventEmitter, once } from 'node:events';

export interface Goal {
  /** Resolves once every change that is on disk now has reached the lifecycles. */
  sync(): Promise<void>;
  /** Whether nothing is under way or due. */
  isSettled(): boolean;
  /** Whether `sync` has to be called again before `isSettled` means anything. */
  isOutdated(): boolean;
}

/** The calls of `wait` that have not been answered. */
export class Waiters {
  private readonly events = new EventEmitter().setMaxListeners(0);

  /** @param isStopped Whether nothing will be acted on, as when paused or closed. */
  constructor(private readonly isStopped: () => boolean) {}

  /** To be called after anything that may have changed an answer. */
  wake(): void {
    this.events.emit('wake');
  }

  /**
   * It looks at the disk again after each restart, so that a save made meanwhile does not take the
   * app down just after the answer.
   */
  async wait(goal: Goal, signal?: AbortSignal): Promise<void> {
    while (!this.isStopped()) {
      let isSynced = false;
      const synced = goal.sync().finally(() => {
        isSynced = true;
        this.wake();
      });
      await Promise.race([synced, this.until(() => isSynced, signal)]);
      // `until` wins the race even if the sync has failed.
      if (isSynced) await synced;
      if (goal.isSettled() && !goal.isOutdated()) return;
      await this.until(() => goal.isSettled() || goal.isOutdated(), signal);
    }
  }

  private async until(isDone: () => boolean, signal?: AbortSignal): Promise<void> {
    // It rejects only on an abort, whose own reason is thrown below.
    while (!signal?.aborted && !this.isStopped() && !isDone())
      await once(this.events, 'wake', { signal }).catch(() => {});
    signal?.throwIfAborted();
  }
}

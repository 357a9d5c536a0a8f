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
  private readonly waiting = new Set<() => void>();

  /** @param isStopped Whether nothing will be acted on, as when paused or closed. */
  constructor(private readonly isStopped: () => boolean) {}

  /** To be called after anything that may have changed an answer. */
  wake(): void {
    for (const wake of this.waiting) wake();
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
    while (!signal?.aborted && !this.isStopped() && !isDone()) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          this.waiting.delete(wake);
          signal?.removeEventListener('abort', wake);
          resolve();
        };
        this.waiting.add(wake);
        signal?.addEventListener('abort', wake);
      });
    }
    signal?.throwIfAborted();
  }
}

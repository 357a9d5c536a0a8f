export const MAX_HELD = 1000;
export const HOLD_MS = 30_000;
/** How long requests under way may delay a restart. */
const DRAIN_MS = 2000;

/** Holds requests back while the app is being replaced, and counts those under way. */
export class Gate {
  private readonly held = new Set<(isOpen: boolean) => void>();
  private underWay = 0;
  private onDrained?: () => void;
  isOpen = false;

  set(isOpen: boolean): void {
    this.isOpen = isOpen;
    if (isOpen) for (const release of [...this.held]) release(true);
  }

  /** Resolves false if there is no room to wait, the wait is too long, or `gone` fires. */
  wait(gone: AbortSignal): Promise<boolean> {
    if (this.isOpen || gone.aborted || this.held.size >= MAX_HELD)
      return Promise.resolve(this.isOpen);
    return new Promise((resolve) => {
      const giveUp = (): void => release(false);
      const timer = setTimeout(giveUp, HOLD_MS);
      const release = (isOpen: boolean): void => {
        clearTimeout(timer);
        gone.removeEventListener('abort', giveUp);
        this.held.delete(release);
        resolve(isOpen);
      };
      gone.addEventListener('abort', giveUp);
      this.held.add(release);
    });
  }

  /** Counts a request as under way. Returns a way to end that, which may be called twice. */
  enter(): () => void {
    let hasLeft = false;
    this.underWay++;
    return () => {
      if (!hasLeft && --this.underWay === 0) this.onDrained?.();
      hasLeft = true;
    };
  }

  async drain(): Promise<void> {
    if (this.underWay === 0) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.onDrained = resolve;
      timer = setTimeout(resolve, DRAIN_MS);
    });
    clearTimeout(timer);
  }
}

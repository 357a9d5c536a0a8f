import type { Profile } from '../config/profile.ts';

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 10_000;

/** Says when an app that ended by itself starts again. */
export class RestartPolicy {
  private pause = FIRST_PAUSE_MS;

  constructor(private readonly restart: Profile['restart']) {}

  /** The pause before the next start, or undefined if there is to be none. */
  after(crashed: boolean, ranMs: number): number | undefined {
    if (this.restart === 'never' || (this.restart === 'on-crash' && !crashed)) return undefined;
    // A run that lasted is no part of a crash loop.
    if (ranMs > LONGEST_PAUSE_MS) this.reset();
    const { pause } = this;
    this.pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
    return pause;
  }

  reset(): void {
    this.pause = FIRST_PAUSE_MS;
  }
}

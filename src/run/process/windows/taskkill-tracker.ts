import { sendSignal } from '../../../support/signal-pipe.ts';
import type { Tracker } from '../tracker.ts';
import { runSystemProgram } from './windows.ts';

/**
 * For Windows where job objects are out of reach. `taskkill` finds descendants through their
 * parents, so it misses what an ended process has left.
 */
export class TaskkillTracker implements Tracker {
  hasLeaderExited = false;
  private killing?: Promise<void>;

  constructor(private readonly pid: number) {}

  members(): { pid: number }[] {
    return this.hasLeaderExited && !this.killing ? [] : [{ pid: this.pid }];
  }

  signalApp(signal: NodeJS.Signals): boolean {
    return sendSignal(this.pid, signal);
  }

  askToStop(signal: NodeJS.Signals | undefined): void {
    if (signal && !this.signalApp(signal)) this.kill();
  }

  kill(): void {
    this.killing ??= runSystemProgram('taskkill.exe', ['/pid', `${this.pid}`, '/t', '/f']).then(
      () => (this.killing = undefined),
    );
  }
}

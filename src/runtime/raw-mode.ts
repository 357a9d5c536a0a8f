import { onProcessEvent } from './process-events.ts';

/** Node's error for a stdin that is a pipe, and Ink's. */
const NO_RAW_MODE = /setRawMode is not a function|Raw mode is not supported/;

/**
 * Names the remedy when the app crashes because it cannot read raw keys. Defining `setRawMode`
 * instead would mislead the programs that test for it.
 */
export function explainRawMode(warn: (text: string) => void): void {
  onProcessEvent('uncaughtExceptionMonitor', (error) => {
    if (error instanceof Error && NO_RAW_MODE.test(error.message))
      warn('the app wants raw keys from a terminal. Run reloader in one, with --interactive.');
  });
}

import { send } from './channel.ts';
import { onProcessEvent } from './process-events.ts';
import { beforeCall, onFirstUse } from './trace/patch.ts';

/** Node's error for a stdin that is a pipe, and Ink's. */
const NO_RAW_MODE = /setRawMode is not a function|Raw mode is not supported/;

/** Reports a prompt that wants single keys from a pipe, or an app whose last key was Ctrl-C. */
function followKeys(stdin: NodeJS.ReadStream): void {
  if (!stdin.isTTY) {
    beforeCall(stdin, 'on', ([event]) => event === 'keypress' && send({ type: 'wants-keys' }));
    return;
  }
  let isInterrupted = false;
  beforeCall(stdin, 'emit', ([event, keys]) => {
    if (event === 'data') isInterrupted = `${keys}`.endsWith('\x03');
  });
  onProcessEvent('exit', () => isInterrupted && send({ type: 'interrupted' }));
}

/**
 * Tells reloader how the app uses the keyboard. Defining `setRawMode` on a pipe instead would
 * mislead the programs that test for it.
 */
export function traceRawMode(): void {
  onProcessEvent('uncaughtExceptionMonitor', (error) => {
    const text = 'the app wants raw keys from a terminal. Run reloader in one, with --interactive.';
    if (error instanceof Error && NO_RAW_MODE.test(error.message)) send({ type: 'warning', text });
  });
  onFirstUse('stdin', followKeys);
}

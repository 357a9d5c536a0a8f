import { send } from './channel.ts';
import { onProcessEvent } from './process-events.ts';

/** Node's error for a stdin that is a pipe, and Ink's. */
const NO_RAW_MODE = /setRawMode is not a function|Raw mode is not supported/;

/** Reports a prompt that wants single keys, and an app whose last key was Ctrl-C. */
function followKeys(stdin: NodeJS.ReadStream): void {
  const { emit } = stdin;
  let isInterrupted = false;
  function observe(this: unknown, ...args: [event: string, detail: unknown]): boolean {
    const [event, detail] = args;
    if (event === 'data' && stdin.isTTY) isInterrupted = `${detail}`.endsWith('\x03');
    if (event === 'newListener' && detail === 'keypress' && !stdin.isTTY)
      send({ type: 'wants-keys' });
    return Reflect.apply(emit, this, args);
  }
  Object.defineProperty(stdin, 'emit', { value: observe, writable: true, configurable: true });
  onProcessEvent('exit', () => isInterrupted && send({ type: 'interrupted' }));
}

/**
 * Tells reloader how the app uses the keyboard. Defining `setRawMode` on a pipe instead would
 * mislead the programs that test for it.
 */
export function explainRawMode(warn: (text: string) => void): void {
  onProcessEvent('uncaughtExceptionMonitor', (error) => {
    const text = 'the app wants raw keys from a terminal. Run reloader in one, with --interactive.';
    if (error instanceof Error && NO_RAW_MODE.test(error.message)) warn(text);
  });
  // Node creates stdin on first use, which has side effects, so that is left to the app.
  const descriptor = Object.getOwnPropertyDescriptor(process, 'stdin');
  const create = descriptor?.get;
  if (!create) return;
  const get = (): NodeJS.ReadStream => {
    const stdin = create.call(process);
    Object.defineProperty(process, 'stdin', descriptor);
    followKeys(stdin);
    return stdin;
  };
  Object.defineProperty(process, 'stdin', { ...descriptor, get });
}

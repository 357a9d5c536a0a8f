import { send } from './channel.ts';
import { onProcessEvent } from './process-events.ts';

/** Node's error for a stdin that is a pipe, and Ink's. */
const NO_RAW_MODE = /setRawMode is not a function|Raw mode is not supported/;

/** Calls back before each call of a method, without changing what the object seems to hold. */
function observe(
  stdin: NodeJS.ReadStream,
  name: 'on' | 'emit',
  observer: (...args: unknown[]) => void,
): void {
  const original = stdin[name];
  function value(this: unknown, ...args: unknown[]): unknown {
    observer(...args);
    return Reflect.apply(original, this, args);
  }
  Object.defineProperty(stdin, name, { value, writable: true, configurable: true });
}

/** Reports a prompt that wants single keys from a pipe, or an app whose last key was Ctrl-C. */
function followKeys(stdin: NodeJS.ReadStream): void {
  if (!stdin.isTTY) {
    observe(stdin, 'on', (event) => event === 'keypress' && send({ type: 'wants-keys' }));
    return;
  }
  let isInterrupted = false;
  observe(stdin, 'emit', (event, keys) => {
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

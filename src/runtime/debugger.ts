import { send } from './channel.ts';
import { onProcessEvent } from './process-events.ts';
import { beforeCall } from './trace/patch.ts';

const FATAL_SIGNAL = /^SIG(TERM|INT|HUP|QUIT|USR2)$/;

/**
 * Node does not end while a debugger is attached, and the debugger waits for Node. This tells
 * reloader when the app has run its last code, so that a restart need not wait for either.
 */
export function traceEndUnderDebugger(): void {
  const { NODE_OPTIONS, VSCODE_INSPECTOR_OPTIONS } = process.env;
  if (!VSCODE_INSPECTOR_OPTIONS && !`${process.execArgv} ${NODE_OPTIONS}`.includes('--inspect'))
    return;
  const report = (): void => send({ type: 'done', pid: process.pid });
  let calls = 0;
  // `exit` is observed before the app's listeners and again after them. This waits for the latter.
  onProcessEvent('exit', () => ++calls === 2 && report());
  // A signal handler may also end the app by raising the signal again.
  beforeCall(process, 'kill', ([pid, signal = 'SIGTERM']) => {
    const isFatal = FATAL_SIGNAL.test(`${signal}`) && process.listenerCount(`${signal}`) === 0;
    if (pid === process.pid && isFatal) report();
  });
}

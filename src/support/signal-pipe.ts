import { closeSync, openSync, writeSync } from 'node:fs';

/**
 * Windows has no signals, so a Node app listens on a named pipe for each one that it handles.
 * A write to the pipe is the signal. Windows lets only the same user and administrators write.
 */
export function signalPipe(pid: number, signal: string): string {
  return `\\\\.\\pipe\\reloader-signal-${pid}-${signal}`;
}

/** Returns false if the process has no handler for the signal. */
export function sendSignal(pid: number, signal: NodeJS.Signals): boolean {
  let pipe: number | undefined;
  try {
    pipe = openSync(signalPipe(pid, signal), 'r+');
    return writeSync(pipe, '\n') > 0;
  } catch {
    return false;
  } finally {
    if (pipe !== undefined) closeSync(pipe);
  }
}

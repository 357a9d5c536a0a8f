// A named import would bypass the output tracer, which must see what is printed here.
import fs from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { onProcessEvent } from '../runtime/process-events.ts';
import { attemptUnchecked } from '../support/attempt.ts';
import { isLoaderError } from './errors.ts';

const STDERR = 2;
const { emitWarning } = process;

function isLoaderFrame(line: string): boolean {
  return /^\s+at /.test(line) && line.includes(import.meta.filename);
}

/**
 * Node shows an uncaught error below the line that threw it, which for a syntax error or a missing
 * import would be a line of the loader. Such an error is shown alone instead.
 */
export function presentUncaughtErrors(): void {
  onProcessEvent('uncaughtExceptionMonitor', (error) => {
    attemptUnchecked(() => {
      const lines = error.stack?.split('\n') ?? [];
      const kept = lines.filter((line) => !isLoaderFrame(line));
      if (kept.length < lines.length) error.stack = kept.join('\n');
    });
    const isHandled =
      process.listenerCount('uncaughtException') > 0 ||
      process.hasUncaughtExceptionCaptureCallback();
    if (isHandled || !isMainThread || !isLoaderError(error)) return;
    // This runs after the other monitors, which would not run if the process ended here.
    process.once('uncaughtException', () => {
      attemptUnchecked(() => fs.writeSync(STDERR, `${error.stack}\n`));
      process.exit(1);
    });
  });
}

/** Node prints a warning on the next tick, which a CommonJS app that crashes as it starts never sees. */
export function warn(message: string): void {
  process.emitWarning(message, 'TsconfigWarning');
  // A standby holds warnings back until its run begins.
  if (process.emitWarning !== emitWarning) return;
  let isPrinted = false;
  onProcessEvent('exit', () => {
    if (!isPrinted) attemptUnchecked(() => fs.writeSync(STDERR, `TsconfigWarning: ${message}\n`));
    isPrinted = true;
  });
  process.nextTick(() => {
    isPrinted = true;
  });
}

import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { inspect } from 'node:util';
import { isMainThread } from 'node:worker_threads';
import { destinationOf, needsTracing } from '../../support/stdio.ts';
import { send } from '../channel.ts';
import { onProcessEvent } from '../process-events.ts';
import { afterCall, beforeCall, onFirstUse } from './patch.ts';

/** reloader keeps no more than this of a run, so the start of a longer write need not be sent. */
const LONGEST_COPY = 512 * 1024;

type Copy = (data: unknown, encoding?: unknown) => void;

function toText(data: unknown, encoding: unknown): string {
  if (ArrayBuffer.isView(data))
    return Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString();
  if (typeof data !== 'string') return '';
  const isEncoded = typeof encoding === 'string' && Buffer.isEncoding(encoding);
  return isEncoded ? Buffer.from(data, encoding).toString() : data;
}

function traceStream(name: 'stdout' | 'stderr', copy: Copy): void {
  onFirstUse(name, (stream) => {
    // The stream for a file writes through `fs.writeSync`, which is traced already.
    if (Reflect.get(stream, '_type') === 'fs') return;
    beforeCall(stream, '_write', ([chunk, encoding]) => copy(chunk, encoding));
    beforeCall(stream, '_writev', ([writes]) => {
      for (const { chunk, encoding } of writes as Record<string, unknown>[]) copy(chunk, encoding);
    });
  });
}

/** Loggers such as pino write to the descriptor without the stream. */
function traceDescriptors(fds: readonly number[], copy: Copy): void {
  const copyArguments = ([fd, data, offset, length]: unknown[]): void => {
    if (!fds.includes(fd as number)) return;
    const isPart = data instanceof Uint8Array && typeof offset === 'number';
    const end = isPart && typeof length === 'number' ? offset + length : undefined;
    copy(isPart ? data.subarray(offset, end) : data, length);
  };
  for (const name of ['write', 'writeSync']) afterCall(fs, name, copyArguments);
  syncBuiltinESMExports();
}

/** The stack of an ES module's syntax error lacks the file and line, until `vm` adds them. */
function addLocation(error: unknown): void {
  const firstFrame =
    (error instanceof SyntaxError && /^ +at .*/m.exec(`${error.stack}`)?.[0]) || '';
  if (!/compileSourceTextModule|moduleStrategy/.test(firstFrame)) return;
  try {
    process.getBuiltinModule('node:vm').runInNewContext('throw error', { error });
  } catch {
    // It is the same error, with the longer stack.
  }
}

/** Node prints an uncaught error from native code, which none of the hooks above see. */
function traceCrash(copy: Copy): void {
  onProcessEvent('uncaughtExceptionMonitor', (error) => {
    const isHandled =
      process.listenerCount('uncaughtException') > 0 ||
      process.hasUncaughtExceptionCaptureCallback();
    if (isHandled) return;
    addLocation(error);
    copy(`${typeof error === 'string' ? error : inspect(error)}\n`);
  });
}

/** Copies the app's output to reloader, for `--ctl logs`, while the app keeps its terminal. */
export function traceOutput(): void {
  const fds = [1, 2].filter((fd) => needsTracing(destinationOf(fd, 3 - fd)));
  if (fds.length === 0) return;
  const copy: Copy = (data, encoding) => {
    const text = toText(data, encoding).slice(-LONGEST_COPY);
    if (text) send({ type: 'output', text });
  };
  traceDescriptors(fds, copy);
  // A worker's streams and errors pass through the main thread.
  if (!isMainThread) return;
  if (fds.includes(1)) traceStream('stdout', copy);
  if (!fds.includes(2)) return;
  traceStream('stderr', copy);
  traceCrash(copy);
}

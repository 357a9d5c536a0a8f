import type { Server } from 'node:net';
import { signalPipe } from '../support/signal-pipe.ts';
import { onProcessEvent } from './process-events.ts';

const SIGNAL = /^SIG[A-Z0-9]+$/;

function listenFor(signal: NodeJS.Signals): Server {
  // Loaded late, since most processes handle no signal.
  const { createServer } = process.getBuiltinModule('node:net');
  const { signals } = process.getBuiltinModule('node:os').constants;
  const emit = (): boolean =>
    (process as NodeJS.EventEmitter).emit(signal, signal, signals[signal]);
  return (
    createServer((socket) =>
      socket
        .once('data', emit)
        .on('error', () => {})
        .unref(),
    )
      // The pipe is taken if this module was preloaded twice, and one listener is enough.
      .on('error', () => {})
      // Without `exclusive`, a cluster worker would ask its primary to listen.
      .listen({ path: signalPipe(process.pid, signal), exclusive: true })
      .unref()
  );
}

/** On Windows, lets reloader run this process's signal handlers. To be called on the main thread. */
export function receiveSignals(): void {
  if (process.platform !== 'win32') return;
  const servers = new Map<string | symbol, Server>();
  const open = (event: string | symbol): void => {
    if (SIGNAL.test(String(event)) && !servers.has(event))
      servers.set(event, listenFor(event as NodeJS.Signals));
  };
  process.eventNames().forEach(open);
  onProcessEvent('newListener', open);
  onProcessEvent('removeListener', (event) => {
    if (process.listenerCount(event) > 0) return;
    servers.get(event)?.close();
    servers.delete(event);
  });
}

import { subscribe } from 'node:diagnostics_channel';
import type { Server } from 'node:net';
import { setImmediate } from 'node:timers';
import { send } from '../channel.ts';

export const LISTEN_CHANNEL = 'tracing:net.server.listen:asyncEnd';

function report(server: Server): void {
  const address = server.address();
  if (address && typeof address === 'object')
    send({ type: 'listening', port: address.port, address: address.address });
}

/** Tells reloader of each TCP port that the app opens. */
export function traceListening(): void {
  // A turn later, because libraries that look for a free port listen and close again at once.
  subscribe(LISTEN_CHANNEL, (event) => {
    setImmediate(report, (event as { server: Server }).server);
  });
}

import { subscribe } from 'node:diagnostics_channel';
import type { Server } from 'node:net';
import { send } from '../channel.ts';

/** Tells reloader of each TCP port that the app opens. */
export function traceListening(): void {
  subscribe('tracing:net.server.listen:asyncEnd', (event) => {
    const address = (event as { server: Server }).server.address();
    if (address && typeof address === 'object')
      send({ type: 'listening', port: address.port, address: address.address });
  });
}

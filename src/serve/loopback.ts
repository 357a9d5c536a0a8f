import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

export const LOOPBACK_HOSTS = ['127.0.0.1', '::1'] as const;
const URL_TIMEOUT_MS = 2000;

function tryHost(host: string, port: number): Promise<Socket | undefined> {
  return new Promise((resolve) => {
    const socket = connect({ host, port, noDelay: true });
    socket.on('error', () => resolve(undefined));
    socket.once('connect', () => {
      // The kernel may pick the very port as the source, and so connect the socket to itself.
      if (socket.localPort === port) socket.resetAndDestroy();
      resolve(socket.destroyed ? undefined : socket);
    });
  });
}

/** Connects to a local port over IPv4 or IPv6; undefined if nothing listens there. */
export async function connectLocal(port: number): Promise<Socket | undefined> {
  return (await tryHost(LOOPBACK_HOSTS[0], port)) ?? tryHost(LOOPBACK_HOSTS[1], port);
}

export async function accepts(port: number): Promise<boolean> {
  const socket = await connectLocal(port);
  socket?.destroy();
  return socket !== undefined;
}

/** Whether a health check's address answers with anything but a server error. */
export async function answers(url: string, signal: AbortSignal): Promise<boolean> {
  const { get } = url.startsWith('https:') ? await import('node:https') : await import('node:http');
  return new Promise((resolve) => {
    // A dev server's certificate is rarely signed, and the probe sends no secret and reads only the status.
    const options = { signal, agent: false, timeout: URL_TIMEOUT_MS, rejectUnauthorized: false };
    const request = get(url, options, (response) => {
      resolve((response.statusCode ?? 500) < 500);
      request.destroy();
    });
    request.on('error', () => resolve(false)).on('timeout', () => request.destroy());
  });
}

/** A port that nothing uses right now. */
export function freePort(): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer().on('error', reject);
    server.listen(0, LOOPBACK_HOSTS[0], () => {
      const { port } = server.address() as AddressInfo;
      server.close(() => resolve(port));
    });
  });
}

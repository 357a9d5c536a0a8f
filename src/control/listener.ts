import { once } from 'node:events';
import { chmodSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { IS_WINDOWS } from '../support/paths.ts';
import type { PipeAddress } from './client.ts';
import { entryName, hash, registryDirectory } from './registry.ts';

export interface ControlSocket {
  /** Its entry in the registry. */
  readonly path: string;
  /** Stops listening and removes the entry. Open connections stay. */
  close(): void;
}

export type SecretCheck = (secret: unknown) => boolean;
export type Accept = (socket: Socket, isAuthorized: SecretCheck) => void;

/** Any user can open a named pipe, so there a request must carry a secret. */
async function windowsAddress(): Promise<[PipeAddress, SecretCheck]> {
  const { randomUUID, timingSafeEqual } = await import('node:crypto');
  const secret = randomUUID();
  const isAuthorized = (given: unknown): boolean => {
    const bytes = Buffer.from(typeof given === 'string' ? given : '');
    return bytes.length === secret.length && timingSafeEqual(bytes, Buffer.from(secret));
  };
  return [{ pipe: `\\\\.\\pipe\\reloader-${randomUUID()}`, secret }, isAuthorized];
}

/** Opens the socket or named pipe of an instance that was started in `cwd`. */
export async function listen(cwd: string, accept: Accept): Promise<ControlSocket> {
  const path = join(registryDirectory(), entryName(cwd));
  // A client removes a socket that refuses it, as one does between `bind` and `listen`, and must
  // not read half of a file. So the entry gets its name only once it is complete.
  const draft = join(dirname(path), `${hash(path)}.tmp`);
  const [address, isAuthorized] = IS_WINDOWS
    ? await windowsAddress()
    : [{ pipe: draft }, () => true];
  const server = createServer((socket) => accept(socket, isAuthorized)).unref();
  const close = (): void => {
    server.close();
    rmSync(path, { force: true });
  };
  try {
    await once(server.listen({ path: address.pipe, exclusive: true }), 'listening');
    if (IS_WINDOWS) writeFileSync(draft, JSON.stringify(address));
    else chmodSync(draft, 0o600);
    renameSync(draft, path);
  } catch (error) {
    close();
    throw error;
  }
  // A failed accept, as when descriptors run out, costs that client only.
  server.on('error', () => {});
  return { path, close };
}

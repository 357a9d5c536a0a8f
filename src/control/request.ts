import type { Socket } from 'node:net';
import { ReloaderError } from '../support/errors.ts';
import { isVerb, type Request, VERBS } from './protocol.ts';

const LONGEST_REQUEST = 16 * 1024;
const REQUEST_TIMEOUT_MS = 10_000;

function readLine(socket: Socket): Promise<string> {
  return new Promise((resolve, reject) => {
    let received = Buffer.alloc(0);
    const stop = (): void => {
      clearTimeout(timer);
      // The socket goes on flowing, so whatever else is sent is dropped.
      socket.off('data', read).off('close', stop);
    };
    const refuse = (reason: string): void => {
      stop();
      reject(new ReloaderError(reason));
    };
    const read = (chunk: Buffer): void => {
      received = Buffer.concat([received, chunk]);
      const end = received.subarray(0, LONGEST_REQUEST).indexOf('\n');
      if (end >= 0) {
        stop();
        resolve(received.toString('utf8', 0, end));
      } else if (received.length >= LONGEST_REQUEST)
        refuse(`the request is too large. The limit is ${LONGEST_REQUEST / 1024} KiB.`);
    };
    const timer = setTimeout(
      () => refuse(`no whole line came within ${REQUEST_TIMEOUT_MS / 1000} s.`),
      REQUEST_TIMEOUT_MS,
    ).unref();
    socket.on('data', read).on('close', stop);
  });
}

function parse(line: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(line) };
  } catch {
    throw new ReloaderError('the request is not JSON. Use `reloader --ctl`.');
  }
}

/** Rejects with the reason to give the client. Never settles if the client leaves first. */
export async function readRequest(
  socket: Socket,
  isAuthorized: (secret: unknown) => boolean,
): Promise<Request> {
  const { verb, profile, follow, secret } = parse(await readLine(socket));
  if (!isAuthorized(secret)) throw new ReloaderError("the request lacks this instance's secret.");
  if (!isVerb(verb)) throw new ReloaderError(`the verb must be one of ${VERBS.join(', ')}.`);
  if (profile !== undefined && ![profile].flat().every((name) => typeof name === 'string'))
    throw new ReloaderError('the profile must be a name.');
  return { verb, profile: profile as Request['profile'], follow: follow === true };
}

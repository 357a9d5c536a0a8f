import { on, once } from 'node:events';
import { existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { UnknownProfile } from '../engine/monitor-set.ts';
import { messageOf, ReloaderError } from '../support/errors.ts';
import type { Log } from '../support/log.ts';
import { connectAll } from './client.ts';
import { type Accept, type ControlSocket, listen, type SecretCheck } from './listener.ts';
import { type ControlReply, type ControlRequest, isEnding, isVerb, VERBS } from './protocol.ts';
import { allEntries, processExists } from './registry.ts';
import { type Instance, perform } from './verbs.ts';

/** The socket opens when the first app is launched, so as not to delay that, or after this long. */
const LATEST_OPENING_MS = 250;
/** It also opens this long after watching begins, for a profile that launches no app at first. */
const LAUNCH_MS = 25;
const LONGEST_REQUEST = 16 * 1024;
const REQUEST_TIMEOUT_MS = 10_000;
const MAX_CLIENTS = 128;
/** How long a client has to read its last reply. */
const LINGER_MS = 10_000;
/** How far a follower may fall behind before it misses output. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;
/** How long our exit waits for clients to read. */
const LAST_REPLY_MS = 500;
const FIRST_CLEAN_UP_MS = 2000;
const CLEAN_UP_MS = 60_000;

/** Reads one line of JSON. The socket goes on flowing, so whatever else is sent is dropped. */
async function readJson(socket: Socket): Promise<Record<string, unknown>> {
  const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
  let received = Buffer.alloc(0);
  try {
    for await (const [chunk] of on(socket, 'data', { signal })) {
      received = Buffer.concat([received, chunk]);
      const end = received.subarray(0, LONGEST_REQUEST).indexOf('\n');
      if (end >= 0) return { ...JSON.parse(received.toString('utf8', 0, end)) };
      if (received.length >= LONGEST_REQUEST) break;
    }
  } catch (error) {
    throw new ReloaderError(
      error instanceof SyntaxError
        ? 'the request is not JSON. Use `reloader --ctl`.'
        : `no whole line came within ${REQUEST_TIMEOUT_MS / 1000} s.`,
    );
  }
  throw new ReloaderError(`the request is too large. The limit is ${LONGEST_REQUEST / 1024} KiB.`);
}

/** Rejects with the reason to give the client. */
async function readRequest(socket: Socket, isAuthorized: SecretCheck): Promise<ControlRequest> {
  const { verb, profile, follow, secret } = await readJson(socket);
  if (!isAuthorized(secret)) throw new ReloaderError("the request lacks this instance's secret.");
  if (!isVerb(verb)) throw new ReloaderError(`the verb must be one of ${VERBS.join(', ')}.`);
  if (profile !== undefined && ![profile].flat().every((name) => typeof name === 'string'))
    throw new ReloaderError('the profile must be a name.');
  return { verb, profile: profile as ControlRequest['profile'], follow: follow === true };
}

function sendReply(socket: Socket, reply: ControlReply): void {
  if (socket.writable) socket.write(`${JSON.stringify(reply)}\n`);
}

/** Answers the requests of other processes. No client can hold up the instance or another client. */
export class ControlServer {
  private listener?: ControlSocket;
  private opening?: Promise<void>;
  private timer?: NodeJS.Timeout;
  /** The clients whose request is being worked on. */
  private readonly busy = new Map<Socket, Promise<void>>();
  private readonly closing = new AbortController();

  constructor(
    private readonly instance: Instance,
    private readonly log: Log,
    private readonly onListening?: () => void,
  ) {
    const { engine } = instance;
    const open = (): void => {
      if (!this.closing.signal.aborted) this.opening ??= this.open();
    };
    const hasSetup = engine.plan.profiles.some(({ setup }) => setup.length > 0);
    setTimeout(open, hasSetup ? 0 : LATEST_OPENING_MS).unref();
    engine.subscribe((_, { type }) => {
      if (type === 'opened') setTimeout(open, LAUNCH_MS).unref();
      if (type === 'launched') setImmediate(open);
    });
  }

  private async open(): Promise<void> {
    try {
      this.listener = await listen(this.instance.cwd, this.accept);
      this.onListening?.();
      this.scheduleCleanUp(FIRST_CLEAN_UP_MS);
    } catch (error) {
      this.log.warning(`--ctl cannot reach this instance: ${messageOf(error)}`);
    }
  }

  private scheduleCleanUp(delay: number): void {
    const run = async (): Promise<void> => {
      // Whatever fails is tried again the next time.
      await this.cleanUp().catch(() => {});
      if (this.closing.signal.aborted) this.listener?.close();
      else this.scheduleCleanUp(CLEAN_UP_MS);
    };
    this.timer = setTimeout(run, delay).unref();
  }

  /** Restores our entry if a cleaner of /tmp took it, and removes those of killed instances. */
  private async cleanUp(): Promise<void> {
    if (this.listener && !existsSync(this.listener.path)) {
      this.listener.close();
      this.listener = await listen(this.instance.cwd, this.accept);
    }
    // The pid may be another container's, so an entry is removed only if it refuses a connection.
    const stale = allEntries().filter(({ pid }) => !processExists(pid));
    for (const connection of await connectAll(stale)) connection.close();
  }

  private readonly accept: Accept = (socket, isAuthorized) => {
    const disconnected = new AbortController();
    // An error means that the client has left, and `close` follows it.
    socket.on('error', () => {}).unref();
    socket.on('close', () => {
      this.busy.delete(socket);
      disconnected.abort();
    });
    const refuse = (error: unknown): void => {
      // The client reports this only if no other instance in the same directory has the profile.
      const isUnknownProfile = error instanceof UnknownProfile || undefined;
      sendReply(socket, { type: 'refusal', message: messageOf(error), isUnknownProfile });
      this.hangUp(socket);
    };
    readRequest(socket, isAuthorized).then((request) => {
      // Other verbs are answered soon, and must get through to end the wait.
      if ((request.verb === 'wait' || request.follow) && this.busy.size >= MAX_CLIENTS)
        refuse(`${MAX_CLIENTS} clients are waiting already, which is the limit. End some of them.`);
      else this.busy.set(socket, this.serve(request, socket, disconnected.signal).catch(refuse));
    }, refuse);
  };

  private async serve(request: ControlRequest, socket: Socket, left: AbortSignal): Promise<void> {
    const { verb, profile } = request;
    const answer = await perform(request, this.instance, ' by --ctl', left);
    const reasons = verb === 'status' ? this.instance.engine.awaitedEnds(profile) : undefined;
    sendReply(socket, { type: 'answer', answer, reasons });
    const names = profile ? answer.profiles.map(({ name }) => name) : undefined;
    if (request.follow) await this.follow(socket, left, names);
    // After the last `stop` the connection stays open, and closes when this process ends.
    if (verb !== 'stop' || !isEnding(answer)) this.hangUp(socket);
  }

  /** Sends the output of these profiles, or of all, until the client leaves or we close. */
  private async follow(socket: Socket, left: AbortSignal, names?: string[]): Promise<void> {
    let wasBehind = false;
    const unsubscribe = this.instance.logs.subscribe((chunk) => {
      if (names && !names.includes(chunk.profile)) return;
      const isBehind = socket.writableLength > MAX_UNREAD_BYTES;
      if (!isBehind) sendReply(socket, { type: 'output', chunk });
      else if (!wasBehind)
        sendReply(socket, { type: 'output', chunk: { ...chunk, text: '', truncated: true } });
      wasBehind = isBehind;
    });
    const ended = AbortSignal.any([left, this.closing.signal]);
    if (!ended.aborted) await once(ended, 'abort');
    unsubscribe();
    sendReply(socket, { type: 'end' });
  }

  private hangUp(socket: Socket): void {
    this.busy.delete(socket);
    socket.end().setTimeout(LINGER_MS, () => socket.destroy());
  }

  /** Call this once the engine has closed. Resolves when the last answers are on their way. */
  async close(): Promise<void> {
    const busy = [...this.busy];
    this.closing.abort();
    await this.opening;
    clearTimeout(this.timer);
    this.listener?.close();
    const answered = busy.map(async ([socket, work]) => {
      await work;
      if (socket.writableLength > 0) await once(socket, socket.writableEnded ? 'finish' : 'drain');
    });
    if (busy.length > 0) await Promise.race([Promise.allSettled(answered), sleep(LAST_REPLY_MS)]);
  }
}

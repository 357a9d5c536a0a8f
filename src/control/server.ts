import { once } from 'node:events';
import { existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { UnknownProfile } from '../engine/monitor-set.ts';
import { messageOf } from '../support/errors.ts';
import { type Accept, type Listener, listen } from './listener.ts';
import { isEnding, type Reply } from './protocol.ts';
import { allEntries, isRunning } from './registry.ts';
import { readRequest } from './request.ts';
import { type Client, type Instance, serve } from './verbs.ts';

const MAX_CLIENTS = 128;
/** How long a client has to read its last reply. */
const LINGER_MS = 10_000;
/** How far a follower may fall behind before it misses output. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;
/** How long our exit waits for clients to read. */
const FLUSH_MS = 500;
const FIRST_CLEAN_UP_MS = 2000;
const CLEAN_UP_MS = 60_000;

/** Answers the requests of other processes. No client can hold up the instance or another client. */
export class ControlServer {
  private listener?: Listener;
  /** The clients whose request is being worked on. */
  private readonly busy = new Map<Socket, Promise<void>>();
  private timer?: NodeJS.Timeout;
  private readonly closing = new AbortController();

  constructor(private readonly instance: Instance) {}

  async open(): Promise<void> {
    this.listener = await listen(this.instance.cwd, this.accept);
    this.scheduleCleanUp(FIRST_CLEAN_UP_MS);
  }

  private scheduleCleanUp(delay: number): void {
    const run = async (): Promise<void> => {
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
    const stale = allEntries().filter(({ pid }) => !isRunning(pid));
    if (stale.length === 0) return;
    // The pid may be another container's, so an entry is removed only if it refuses a connection.
    const { connectAll } = await import('./client.ts');
    for (const connection of await connectAll(stale)) connection.close();
  }

  private readonly accept: Accept = (socket, isAuthorized) => {
    const disconnected = new AbortController();
    socket.on('error', () => {}).unref();
    socket.on('close', () => {
      this.busy.delete(socket);
      disconnected.abort();
    });
    const send = (reply: Reply): void => {
      if (socket.writable) socket.write(`${JSON.stringify(reply)}\n`);
    };
    const client: Client = {
      send,
      disconnected: disconnected.signal,
      closing: this.closing.signal,
      isBehind: () => socket.writableLength > MAX_UNREAD_BYTES,
    };
    const end = (): void => {
      this.busy.delete(socket);
      socket.end().setTimeout(LINGER_MS, () => socket.destroy());
    };
    const refuse = (error: unknown): void => {
      // The client reports this only if no other instance in the same directory has the profile.
      const isUnknownProfile = error instanceof UnknownProfile || undefined;
      send({ type: 'refusal', message: messageOf(error), isUnknownProfile });
      end();
    };
    readRequest(socket, isAuthorized).then((request) => {
      // Other verbs are answered soon, and must get through to end the wait.
      if ((request.verb === 'wait' || request.follow) && this.busy.size >= MAX_CLIENTS)
        return refuse(
          `${MAX_CLIENTS} clients are waiting already, which is the limit. End some of them.`,
        );
      const work = serve(request, this.instance, client).then((answer) => {
        // After the last `stop` the connection stays open, and closes when this process ends.
        if (request.verb !== 'stop' || !isEnding(answer)) end();
      }, refuse);
      this.busy.set(socket, work);
    }, refuse);
  };

  /** To be called once the engine has closed. Resolves when the last answers are on their way. */
  async close(): Promise<void> {
    clearTimeout(this.timer);
    this.listener?.close();
    this.closing.abort();
    const answered = [...this.busy].map(async ([socket, work]) => {
      await work;
      if (socket.writableLength > 0) await once(socket, socket.writableEnded ? 'finish' : 'drain');
    });
    if (answered.length > 0) await Promise.race([Promise.allSettled(answered), sleep(FLUSH_MS)]);
  }
}

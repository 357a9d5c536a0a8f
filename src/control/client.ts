import { readFileSync, rmSync } from 'node:fs';
import { createConnection, type Socket } from 'node:net';
import { codeOf } from '../support/errors.ts';
import type { Answer, Reply, Request } from './protocol.ts';
import {
  allEntries,
  type Entry,
  entriesUpwards,
  IS_WINDOWS,
  isRunning,
  isTrusted,
} from './registry.ts';

/** A suspended instance never answers, and must not keep the others from being listed. */
const LIST_MS = 2000;

/** On Windows, an instance's entry is a file with this content. */
export interface PipeAddress {
  readonly pipe: string;
  readonly secret?: string;
}

/** An open connection to an instance, good for one request. */
export class Connection {
  constructor(
    readonly entry: Entry,
    private readonly socket: Socket,
    private readonly secret?: string,
  ) {}

  /** Yields the replies, until the instance closes the connection or dies. */
  async *send(request: Request): AsyncGenerator<Reply, void> {
    this.socket.write(`${JSON.stringify({ ...request, secret: this.secret })}\n`);
    let partial = '';
    try {
      for await (const text of this.socket.setEncoding('utf8')) {
        const lines = (text as string).split('\n');
        lines[0] = partial + lines[0];
        partial = lines.pop() ?? '';
        for (const line of lines) yield JSON.parse(line);
      }
    } catch {
      // A reset connection is the same to us as a closed one.
    }
  }

  close(): void {
    this.socket.destroy();
  }
}

function addressOf(entry: Entry): PipeAddress {
  if (!IS_WINDOWS) return { pipe: entry.path };
  // Anybody can take over the name of a dead instance's pipe.
  if (!isRunning(entry.pid)) throw Object.assign(new Error('it has ended'), { code: 'ENOENT' });
  return JSON.parse(readFileSync(entry.path, 'utf8'));
}

/** Resolves with nothing if the instance is gone, and then removes its entry. */
export async function connect(entry: Entry): Promise<Connection | undefined> {
  if (!isTrusted(entry)) return undefined;
  try {
    const { pipe, secret } = addressOf(entry);
    const socket = createConnection(pipe);
    await new Promise((resolve, reject) => socket.on('connect', resolve).on('error', reject));
    return new Connection(entry, socket, secret);
  } catch (error) {
    if (!['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(`${codeOf(error)}`)) throw error;
    rmSync(entry.path, { force: true });
    return undefined;
  }
}

export async function connectAll(entries: readonly Entry[]): Promise<Connection[]> {
  return (await Promise.all(entries.map(connect))).filter((connection) => connection !== undefined);
}

/** Connects to the instances of this directory, or else of the nearest one above that has any. */
export async function connectNearest(cwd: string): Promise<Connection[]> {
  for (const entries of entriesUpwards(cwd)) {
    const connections = await connectAll(entries);
    if (connections.length > 0) return connections;
  }
  return [];
}

export type StatusReply = Extract<Reply, { type: 'answer' }>;

/** The first reply to `status`, if there is one. */
export async function statusOf(
  connection?: Connection,
  profile?: Request['profile'],
): Promise<StatusReply | undefined> {
  for await (const reply of connection?.send({ verb: 'status', profile }) ?? [])
    return reply.type === 'answer' ? reply : undefined;
  return undefined;
}

/** The status of each of this user's instances, or the pid of one that does not answer. */
export async function allInstances(): Promise<(Answer | number)[]> {
  const ask = async (connection: Connection): Promise<Answer | number> => {
    const timer = setTimeout(() => connection.close(), LIST_MS);
    const reply = await statusOf(connection);
    clearTimeout(timer);
    return reply?.answer ?? connection.entry.pid;
  };
  return Promise.all((await connectAll(allEntries())).map(ask));
}

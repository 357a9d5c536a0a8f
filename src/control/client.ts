import { readFileSync, rmSync } from 'node:fs';
import { createConnection, type Socket } from 'node:net';
import { codeOf } from '../support/errors.ts';
import { IS_WINDOWS } from '../support/paths.ts';
import type { Answer, AnswerReply, ControlReply, ControlRequest } from './protocol.ts';
import {
  allEntries,
  entriesUpwards,
  isTrusted,
  processExists,
  type RegistryEntry,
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
    readonly entry: RegistryEntry,
    private readonly socket: Socket,
    private readonly secret?: string,
  ) {}

  /** Yields the replies, until the instance closes the connection or dies. */
  async *send(request: ControlRequest): AsyncGenerator<ControlReply, void> {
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

  /** Resolves with nothing if the instance lacks the profile, or has ended. */
  async status(profile?: ControlRequest['profile']): Promise<AnswerReply | undefined> {
    for await (const reply of this.send({ verb: 'status', profile }))
      if (reply.type === 'answer') return reply;
    return undefined;
  }

  close(): void {
    this.socket.destroy();
  }
}

function addressOf(entry: RegistryEntry): PipeAddress {
  if (!IS_WINDOWS) return { pipe: entry.path };
  // Anybody can take over the name of a dead instance's pipe.
  if (!processExists(entry.pid)) throw Object.assign(new Error('it has ended'), { code: 'ENOENT' });
  return JSON.parse(readFileSync(entry.path, 'utf8'));
}

/** Resolves with nothing if the instance is gone, and then removes its entry. */
export async function connectTo(entry: RegistryEntry): Promise<Connection | undefined> {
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

export async function connectAll(entries: readonly RegistryEntry[]): Promise<Connection[]> {
  const connections = await Promise.all(entries.map(connectTo));
  return connections.filter((connection) => connection !== undefined);
}

/** Connects to the instances of this directory, or else of the nearest one above that has any. */
export async function connectNearest(cwd: string): Promise<Connection[]> {
  for (const entries of entriesUpwards(cwd)) {
    const connections = await connectAll(entries);
    if (connections.length > 0) return connections;
  }
  return [];
}

/** The status of each of this user's instances, and the pids of those that do not answer. */
export async function allInstances(): Promise<{ answers: Answer[]; silentPids: number[] }> {
  const connections = await connectAll(allEntries());
  const timers = connections.map((each) => setTimeout(() => each.close(), LIST_MS));
  const replies = await Promise.all(connections.map((each) => each.status()));
  timers.forEach(clearTimeout);
  return {
    answers: replies.flatMap((reply) => reply?.answer ?? []),
    silentPids: connections.filter((_, index) => !replies[index]).map(({ entry }) => entry.pid),
  };
}

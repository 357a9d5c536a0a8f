import { once } from 'node:events';
import type { Engine } from '../engine/engine.ts';
import type { ProfileStatus, Status } from '../engine/status.ts';
import { ReloaderError } from '../support/errors.ts';
import { type Answer, hasFailed, type Reply, type Request, type RunOutput } from './protocol.ts';
import type { RunLogs } from './run-logs.ts';

/** The running reloader, as the verbs see it. */
export interface Instance {
  readonly engine: Engine;
  readonly logs: RunLogs;
  readonly cwd: string;
  readonly args: readonly string[];
  /** Tells the person at the instance's terminal what another process did. */
  announce(message: string): void;
  beforeRestart(profile?: string): void;
  quit(): void;
}

export interface Client {
  send(reply: Reply): void;
  /** Whether it has stopped reading. */
  isBehind(): boolean;
  readonly disconnected: AbortSignal;
  /** The engine has closed. */
  readonly closing: AbortSignal;
}

/** The client reports this only if no other instance in the same directory has the profile. */
export class UnknownProfile extends ReloaderError {}

type OutputOf = (profile: ProfileStatus) => RunOutput | undefined;

function answerOf({ cwd, args }: Instance, status: Status, outputOf?: OutputOf): Answer {
  const { ok, paused, configError } = status;
  const profiles = status.profiles.map((profile) => ({
    ...profile,
    failure: profile.failure && { ...profile.failure, output: undefined },
    output: outputOf?.(profile),
  }));
  return { ok, pid: process.pid, cwd, args, paused, configError, profiles };
}

/** The engine rejects a request for one reason only, which is a name that it does not know. */
async function withKnownProfile<Result>(call: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await call();
  } catch (error) {
    throw error instanceof ReloaderError ? new UnknownProfile(error.message) : error;
  }
}

async function follow(
  names: string[] | undefined,
  { logs }: Instance,
  client: Client,
): Promise<void> {
  let hasSkipped = false;
  const unsubscribe = logs.subscribe((chunk) => {
    if (names && !names.includes(chunk.profile)) return;
    const isBehind = client.isBehind();
    if (!isBehind) client.send({ type: 'output', chunk });
    else if (!hasSkipped)
      client.send({ type: 'output', chunk: { ...chunk, text: '', truncated: true } });
    hasSkipped = isBehind;
  });
  await firstAbort(client.disconnected, client.closing);
  unsubscribe();
  client.send({ type: 'end' });
}

function firstAbort(...signals: AbortSignal[]): Promise<unknown> {
  const any = AbortSignal.any(signals);
  return any.aborted ? Promise.resolve() : once(any, 'abort');
}

/** Carries out a request, and sends the answer. */
export async function perform(request: Request, instance: Instance, client: Client): Promise<void> {
  const { verb, profile } = request;
  const { engine, logs } = instance;
  const answer = (status = engine.status(profile), outputOf?: OutputOf): void =>
    client.send({ type: 'answer', answer: answerOf(instance, status, outputOf) });
  // The name is not looked up first, as the save that is waited for may be what adds the profile.
  if (verb === 'wait') {
    return answer(
      await withKnownProfile(() => engine.wait(profile, client.disconnected)),
      (each) => (hasFailed(each) ? logs.of(each.name, each.failure?.run) : undefined),
    );
  }
  const chosen = (await withKnownProfile(() => engine.status(profile))).profiles.map(
    ({ name }) => name,
  );
  const isForAll = verb === 'pause' || verb === 'resume' || verb === 'stop';
  if (isForAll && chosen.length < engine.status().profiles.length) {
    throw new ReloaderError(
      `${verb} acts on a whole instance, and this one runs more than "${profile}". Leave out the name.`,
    );
  }
  switch (verb) {
    case 'status':
      return client.send({
        type: 'answer',
        answer: answerOf(instance, engine.status(profile)),
        reasons: engine.awaitedEnds(profile),
      });
    case 'logs':
      answer(undefined, ({ name }) => logs.of(name));
      return request.follow ? follow(profile ? chosen : undefined, instance, client) : undefined;
    case 'restart':
      instance.beforeRestart(profile);
      await engine.restart(profile);
      break;
    case 'pause':
      instance.announce('paused by --ctl; type resume to act on what changes meanwhile');
      engine.pause();
      break;
    case 'resume':
      instance.announce('resumed by --ctl');
      engine.resume();
      break;
    case 'stop':
      instance.announce('stopped by --ctl');
      instance.quit();
      await firstAbort(client.closing);
      break;
  }
  answer();
}

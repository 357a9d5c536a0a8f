import { once } from 'node:events';
import type { Engine } from '../engine/engine.ts';
import type { Names } from '../engine/monitor-set.ts';
import type { ProfileStatus, Status } from '../engine/status.ts';
import { ReloaderError } from '../support/errors.ts';
import { explainPortClash } from './port-clash.ts';
import {
  type Answer,
  hasFailed,
  type ProfileAnswer,
  type Reply,
  type Request,
} from './protocol.ts';
import type { RunLogs } from './run-logs.ts';

/** The running reloader, as the verbs see it. */
export interface Instance {
  readonly engine: Engine;
  readonly logs: RunLogs;
  readonly cwd: string;
  readonly args: readonly string[];
  /** Tells the person at the instance's terminal what was done. */
  announce(message: string, profile?: string): void;
  beforeRestart(profiles: readonly string[]): void;
  /** Resolves when the engine has closed. */
  quit(): Promise<void>;
}

export interface Client {
  send(reply: Reply): void;
  /** Whether it has stopped reading. */
  isBehind(): boolean;
  readonly disconnected: AbortSignal;
  /** The engine has closed. */
  readonly closing: AbortSignal;
}

type OutputOf = (profile: ProfileStatus) => Pick<ProfileAnswer, 'output' | 'failedOutput'>;

function answerOf({ cwd, args }: Instance, status: Status, outputOf?: OutputOf): Answer {
  const { ok, paused, configError } = status;
  const profiles = status.profiles.map((profile) => ({
    ...profile,
    failure: profile.failure && { ...profile.failure, output: undefined },
    ...outputOf?.(profile),
  }));
  return { ok, pid: process.pid, cwd, args, paused, configError, profiles };
}

/** An answer with the output of each failed profile, and a hint where that shows a port in use. */
export async function withFailures(instance: Instance, status: Status): Promise<Answer> {
  const answer = answerOf(instance, status, (each) => ({
    output: hasFailed(each) ? instance.logs.of(each.name, each.failure?.run) : undefined,
  }));
  const profiles = answer.profiles.map(async (each) => ({
    ...each,
    hint: await explainPortClash(each, answer.args),
  }));
  return { ...answer, profiles: await Promise.all(profiles) };
}

function fullNames({ engine }: Instance, names?: Names): string[] {
  return engine.status(names).profiles.map(({ name }) => name);
}

/**
 * Carries out a verb, whether it was typed or came through `--ctl`.
 * @param origin Ends each announcement, to say who asked if it was not the person at the terminal.
 */
export async function perform(
  { verb, profile }: Request,
  instance: Instance,
  origin = '',
  signal?: AbortSignal,
): Promise<Answer> {
  const { engine, logs, announce } = instance;
  // `start` may add the profile, and so may the save that `wait` waits for.
  if (verb === 'start') {
    await engine.start([profile ?? []].flat());
    return answerOf(instance, engine.status(profile));
  }
  if (verb === 'wait') return withFailures(instance, await engine.wait(profile, signal));
  const chosen = fullNames(instance, profile);
  const isAll = chosen.length === engine.monitors.length;
  if ((verb === 'pause' || verb === 'resume') && !isAll) {
    throw new ReloaderError(
      `${verb} acts on a whole instance, and this one runs more than "${profile}". Leave out the name.`,
    );
  }
  switch (verb) {
    case 'logs':
      return answerOf(instance, engine.status(profile), ({ name }) => ({
        output: logs.of(name),
        failedOutput: logs.ofEarlierFailure(name),
      }));
    case 'restart':
      instance.beforeRestart(chosen);
      await engine.restart(profile);
      break;
    case 'pause':
      announce(`paused${origin}; type resume to act on what changes meanwhile`);
      engine.pause();
      break;
    case 'resume':
      announce(`resumed${origin}`);
      engine.resume();
      break;
    case 'stop':
      if (isAll && (!profile || typeof profile === 'string')) {
        announce(`stopped${origin}`);
        await instance.quit();
        break;
      }
      await engine.stop(chosen);
      for (const name of chosen)
        announce(`stopped${origin}; type start ${name} to run it again`, name);
      break;
  }
  return answerOf(instance, engine.status(profile));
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
  const ended = AbortSignal.any([client.disconnected, client.closing]);
  if (!ended.aborted) await once(ended, 'abort');
  unsubscribe();
  client.send({ type: 'end' });
}

/** Carries out a client's request, and sends the answer. */
export async function serve(request: Request, instance: Instance, client: Client): Promise<Answer> {
  const { verb, profile } = request;
  const answer = await perform(request, instance, ' by --ctl', client.disconnected);
  const reasons = verb === 'status' ? instance.engine.awaitedEnds(profile) : undefined;
  client.send({ type: 'answer', answer, reasons });
  if (request.follow)
    await follow(profile ? fullNames(instance, profile) : undefined, instance, client);
  return answer;
}

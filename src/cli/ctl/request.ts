import {
  allInstances,
  type Connection,
  connect,
  type StatusReply,
  statusOf,
} from '../../control/client.ts';
import { type Answer, hasFailed, isEnding, type Request } from '../../control/protocol.ts';
import { isRunning } from '../../control/registry.ts';
import { codeOf, ReloaderError } from '../../support/errors.ts';
import { describeProfile } from './answer-text.ts';
import { AnswerPrinter, say } from './output.ts';

export const ExitCode = { done: 0, failed: 1, usage: 2, noInstance: 3, timeout: 124 } as const;

/** After a timeout, how long an instance has to say what it is doing. */
const LAST_QUESTION_MS = 300;
/** A `wait` that lasts this long says why, if it may never end. */
const EXPLAIN_AFTER_MS = 3000;
/** On a busy machine, starting may use up a short timeout before anything was asked. */
const SHORTEST_WAIT_MS = 100;
/** A zombie process looks alive, so `stop` waits only this long for the pid to go. */
const REAP_MS = 200;

export interface AskOptions {
  readonly json: boolean;
  /** In milliseconds. 0 means no limit. */
  readonly timeout: number;
}

const sleep = (ms: number): Promise<undefined> =>
  new Promise((done) => setTimeout(done, ms, undefined));

/** Gives up with `undefined` at `timeout` ms after this process started. 0 means no limit. */
export function within<Result>(
  timeout: number,
  work: Promise<Result>,
): Promise<Result | undefined> {
  if (timeout === 0) return work;
  return Promise.race([work, sleep(Math.max(timeout - process.uptime() * 1000, SHORTEST_WAIT_MS))]);
}

/** Runs a command, and prints its failure in the form that was asked for. */
export async function reportingErrors<Result>(
  json: boolean,
  run: () => Promise<Result>,
): Promise<Result | number> {
  try {
    return await run();
  } catch (error) {
    const isOurs = error instanceof ReloaderError;
    if (!isOurs && !codeOf(error)) throw error;
    const message = isOurs ? error.message : `cannot reach reloader (${error}). Try again.`;
    if (json) process.stdout.write(`${JSON.stringify({ ok: false, error: message })}\n`);
    say(message);
    return isOurs ? error.status : ExitCode.noInstance;
  }
}

/** Asks on a second connection, as the first is taken by the request that is under way. */
function statusBeside(
  { entry }: Connection,
  profile?: Request['profile'],
): Promise<StatusReply | undefined> {
  return connect(entry).then(
    (connection) => statusOf(connection, profile),
    () => undefined,
  );
}

async function explainDelay(connection: Connection, profile?: Request['profile']): Promise<void> {
  for (const reason of (await statusBeside(connection, profile))?.reasons ?? [])
    say(`still waiting. ${reason}`);
}

async function timeoutError(
  connections: readonly Connection[],
  profile: Request['profile'],
  ms: number,
): Promise<Error> {
  const replies = await Promise.all(
    connections.map((each) => Promise.race([statusBeside(each, profile), sleep(LAST_QUESTION_MS)])),
  );
  const states = connections.flatMap(
    ({ entry }, index) =>
      replies[index]?.answer.profiles.map(describeProfile) ??
      `reloader (pid ${entry.pid}) does not answer, and may be suspended`,
  );
  const reasons = replies.flatMap((reply) => reply?.reasons ?? []);
  const advice = reasons.join(' ') || 'See `reloader --ctl logs`, or raise --timeout.';
  return new ReloaderError(
    `timed out after ${ms / 1000} s; ${states.join('; ')}. ${advice}`,
    ExitCode.timeout,
  );
}

/** Whether the instance is ending for another reason than a run's own outcome. */
function wasStopped({ ok, profiles }: Answer): boolean {
  return !ok && profiles.some(({ state }) => state === 'closed') && !profiles.some(hasFailed);
}

/** Resolves with the instance's answer, or with its reason if it lacks the profile. */
async function exchange(
  connection: Connection,
  request: Request,
  printer: AnswerPrinter,
): Promise<Answer | string> {
  const { pid } = connection.entry;
  let answer: Answer | undefined;
  let isFollowing = request.follow;
  for await (const reply of connection.send(request)) {
    if (reply.type === 'refusal') {
      if (reply.isUnknownProfile) return reply.message;
      throw new ReloaderError(reply.message);
    }
    if (reply.type === 'output') await printer.chunk(reply.chunk);
    else if (reply.type === 'end') isFollowing = false;
    else {
      answer = reply.answer;
      if (isFollowing) await printer.backlog(answer);
    }
  }
  if (!answer || isFollowing || (request.verb === 'wait' && wasStopped(answer)))
    throw new ReloaderError(`reloader (pid ${pid}) ended before it was done.`, ExitCode.noInstance);
  if (request.verb === 'stop' && isEnding(answer))
    for (let waited = 0; waited < REAP_MS && isRunning(pid); waited += 2) await sleep(2);
  return answer;
}

/** Instances may share a config, and only one is to run the profile: the one that has it already. */
async function startInOne(
  connections: readonly Connection[],
  profile: Request['profile'],
  askOne: (connection: Connection) => Promise<Answer | string>,
): Promise<(Answer | string)[]> {
  const replies = await Promise.all(connections.map((each) => statusBeside(each, profile)));
  const owners = connections.filter((_, index) => replies[index]);
  const results: (Answer | string)[] = [];
  for (const connection of owners.length > 0 ? owners : connections) {
    results.push(await askOne(connection));
    if (typeof results.at(-1) !== 'string') break;
  }
  return results;
}

export async function list(json: boolean): Promise<number> {
  const instances = await allInstances();
  const answers = instances.filter((each) => typeof each !== 'number');
  new AnswerPrinter(json, answers.length).answers('list', true, answers);
  for (const pid of instances.filter((each) => typeof each === 'number'))
    say(`reloader (pid ${pid}) does not answer, and may be suspended`);
  if (instances.length === 0) say('no reloader of yours is running');
  return ExitCode.done;
}

/** Sends a request to each instance, prints their answers, and resolves with the exit code. */
export async function ask(
  connections: readonly Connection[],
  request: Request,
  { json, timeout }: AskOptions,
): Promise<number> {
  const printer = new AnswerPrinter(json, connections.length);
  const { verb, profile } = request;
  /** The instances that have not answered yet. */
  const pending = new Set(connections);
  const askOne = (connection: Connection): Promise<Answer | string> =>
    exchange(connection, request, printer).finally(() => pending.delete(connection));
  const asking =
    verb === 'start'
      ? startInOne(connections, profile, askOne)
      : Promise.all(connections.map(askOne));
  const explaining = setTimeout(() => {
    if (verb === 'wait') for (const each of pending) void explainDelay(each, profile);
  }, EXPLAIN_AFTER_MS);
  const results = await within(timeout, asking).finally(() => clearTimeout(explaining));
  if (!results) throw await timeoutError([...pending], profile, timeout);
  const answers = results.filter((result) => typeof result !== 'string');
  if (answers.length === 0) throw new ReloaderError([...new Set(results)].join(' '));
  const ok = verb !== 'wait' || answers.every((answer) => answer.ok && !answer.paused);
  if (!request.follow) printer.answers(verb, ok, answers);
  return ok ? ExitCode.done : ExitCode.failed;
}

// Asks running instances, for `--ctl` and `--detach`.
import type { StringValue } from 'ms';
import { type Connection, connectTo } from '../../control/client.ts';
import {
  type Answer,
  type ControlRequest,
  hasFailedNow,
  isEnding,
} from '../../control/protocol.ts';
import { processExists } from '../../control/registry.ts';
import { codeOf, ReloaderError } from '../../support/errors.ts';
import { AnswerPrinter, describeProfile, say } from './output.ts';

export const ExitCode = { done: 0, failed: 1, noInstance: 3, timeout: 124 } as const;

const DEFAULT_TIMEOUT_MS = 60_000;
/** Longer delays overflow Node's timers, which then fire at once. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
/** After a timeout, how long an instance has to say what it is doing. */
const LAST_QUESTION_MS = 300;
/** A `wait` that lasts this long says why, if it may never end. */
const EXPLAIN_AFTER_MS = 3000;
/** On a busy machine, starting may use up a short timeout before anything was asked. */
const SHORTEST_WAIT_MS = 100;
/** A zombie process looks alive, so `stop` waits only this long for the pid to go. */
const PID_GONE_MS = 200;

const sleep = (ms: number): Promise<undefined> =>
  new Promise((done) => setTimeout(done, ms, undefined));

/** Reads `--timeout` as milliseconds. The config's parser of durations takes too long to load. */
export async function readTimeout(text: string | undefined): Promise<number> {
  if (text === undefined) return DEFAULT_TIMEOUT_MS;
  const hasUnit = Number.isNaN(Number(text));
  const parsed = hasUnit ? (await import('ms')).default(text as StringValue) : Number(text) * 1000;
  if (text.trim() && parsed >= 0 && parsed <= LONGEST_TIMEOUT_MS) return parsed;
  throw new ReloaderError(
    `--timeout: "${text}" is not a duration from 0 to 24 days. Use seconds (0.5) or a unit ("250ms").`,
  );
}

/** Gives up with `undefined` at `timeout` ms after this process started. 0 means no limit. */
export function withTimeout<T>(timeout: number, work: Promise<T>): Promise<T | undefined> {
  if (timeout === 0) return work;
  return Promise.race([work, sleep(Math.max(timeout - process.uptime() * 1000, SHORTEST_WAIT_MS))]);
}

/** Runs a command, and prints its failure in the form that was asked for. */
export async function reportingErrors(json: boolean, run: () => Promise<number>): Promise<number> {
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

export function noAnswerFrom(pid: number): string {
  return `reloader (pid ${pid}) does not answer, and may be suspended`;
}

/** Asks on a second connection, as the first is taken by the request that is under way. */
async function statusBeside({ entry }: Connection, { profile }: ControlRequest) {
  // If the instance cannot be reached, the first connection reports that.
  const connection = await connectTo(entry).catch(() => undefined);
  return connection?.status(profile);
}

async function explainDelay(connection: Connection, request: ControlRequest): Promise<void> {
  for (const reason of (await statusBeside(connection, request))?.reasons ?? [])
    say(`still waiting. ${reason}`);
}

/** Says what these instances are doing, and what to do about it. */
async function explainTimeout(late: Connection[], request: ControlRequest): Promise<string> {
  const replies = await Promise.all(
    late.map((each) => Promise.race([statusBeside(each, request), sleep(LAST_QUESTION_MS)])),
  );
  const states = late.flatMap(
    ({ entry }, index) =>
      replies[index]?.answer.profiles.map(describeProfile) ?? noAnswerFrom(entry.pid),
  );
  const reasons = replies.flatMap((reply) => reply?.reasons ?? []);
  const advice = reasons.join(' ') || 'See `reloader --ctl logs`, or raise --timeout.';
  return `${states.join('; ')}. ${advice}`;
}

/** Whether the instance is ending for another reason than a run's own outcome. */
function wasStopped({ ok, profiles }: Answer): boolean {
  return !ok && profiles.some(({ state }) => state === 'closed') && !profiles.some(hasFailedNow);
}

/** Resolves with the instance's answer, or with its reason if it lacks the profile. */
async function exchange(
  connection: Connection,
  request: ControlRequest,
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
  // The connection closes just before the process is gone, and only its parent is told of that.
  if (request.verb === 'stop' && isEnding(answer))
    for (let waited = 0; waited < PID_GONE_MS && processExists(pid); waited += 2) await sleep(2);
  return answer;
}

/**
 * Instances may share a config, and `start` must not run the profile in each. So they are asked in
 * turn until one accepts. If some have the profile already, only those are asked.
 */
async function startInOne(
  connections: readonly Connection[],
  request: ControlRequest,
  askOne: (connection: Connection) => Promise<Answer | string>,
): Promise<(Answer | string)[]> {
  const replies = await Promise.all(connections.map((each) => statusBeside(each, request)));
  const owners = connections.filter((_, index) => replies[index]);
  const results: (Answer | string)[] = [];
  for (const connection of owners.length > 0 ? owners : connections) {
    results.push(await askOne(connection));
    if (typeof results.at(-1) !== 'string') break;
  }
  return results;
}

/** Sends a request to each instance, prints their answers, and resolves with the exit code. */
export async function ask(
  connections: readonly Connection[],
  request: ControlRequest,
  { json, timeout }: { json: boolean; timeout: number },
): Promise<number> {
  const printer = new AnswerPrinter(json, connections.length);
  const { verb } = request;
  /** The instances that have not answered yet. */
  const pending = new Set(connections);
  const askOne = (connection: Connection): Promise<Answer | string> =>
    exchange(connection, request, printer).finally(() => pending.delete(connection));
  const asking =
    verb === 'start'
      ? startInOne(connections, request, askOne)
      : Promise.all(connections.map(askOne));
  const explaining = setTimeout(() => {
    if (verb === 'wait') for (const each of pending) void explainDelay(each, request);
  }, EXPLAIN_AFTER_MS);
  const results = await withTimeout(timeout, asking).finally(() => clearTimeout(explaining));
  if (!results) {
    const explanation = await explainTimeout([...pending], request);
    throw new ReloaderError(
      `timed out after ${timeout / 1000} s; ${explanation}`,
      ExitCode.timeout,
    );
  }
  const answers = results.filter((result) => typeof result !== 'string');
  if (answers.length === 0) throw new ReloaderError([...new Set(results)].join(' '));
  const ok = verb !== 'wait' || answers.every((answer) => answer.ok && !answer.paused);
  if (!request.follow) printer.answers(verb, ok, answers);
  return ok ? ExitCode.done : ExitCode.failed;
}

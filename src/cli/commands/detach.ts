import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { relative, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { kindIn } from '../../command/host.ts';
import type { Plan } from '../../config/profile.ts';
import { type Connection, connect, connectAll, statusOf } from '../../control/client.ts';
import { type Entry, entriesUpwards } from '../../control/registry.ts';
import { withStartLock } from '../../control/start-lock.ts';
import { ReloaderError } from '../../support/errors.ts';
import { type Flags, scanArguments } from '../args/arguments.ts';
import { readTimeout } from '../ctl/arguments.ts';
import { say } from '../ctl/output.ts';
import { ask, ExitCode, reportingErrors, within } from '../ctl/request.ts';
import type { Reporter } from '../session/reporter.ts';

/** Marks the background process, which removes the variable so that the app does not inherit it. */
const BACKGROUND_VARIABLE = 'RELOADER_DETACHED';
const KEPT_CHARACTERS = 64 * 1024;
const POLL_MS = 5;
/** These change how a command answers, and not what it runs. */
const INCIDENTAL_FLAGS = ['detach', 'timeout', 'json', 'quiet', 'verbose'];

/** How the command was typed. reloader may since have moved up to the config's directory. */
export interface TypedCommand {
  readonly args: readonly string[];
  readonly cwd: string;
}

function commandOf({ flags, nodeArgs, words }: Flags): string {
  const essential = flags.filter(({ key }) => !INCIDENTAL_FLAGS.includes(key));
  // The order of different flags does not matter. That of a repeated one does.
  const sorted = essential.toSorted((a, b) => a.key.localeCompare(b.key));
  const cwd = process.cwd();
  // `./app.js` is `app.js`.
  const spelled = words.map((word) =>
    kindIn(cwd)(word) === 'file' ? relative(cwd, resolve(word)) : word,
  );
  return JSON.stringify([sorted.map(({ key, value }) => [key, value]), nodeArgs, spelled]);
}

const entriesHere = (): Entry[] => entriesUpwards(process.cwd())[0] ?? [];

async function findSameCommand(command: string): Promise<Connection | undefined> {
  for (const connection of await connectAll(entriesHere())) {
    const answer = (await statusOf(connection))?.answer;
    if (answer && commandOf(scanArguments(answer.args)) === command)
      return connect(connection.entry);
  }
  return undefined;
}

/** What the background process tells the one that started it. */
type Message = { readonly printed: string } | { readonly warning: string };

/** The background process, and what it has printed. */
class Background {
  readonly warnings: string[] = [];
  private readonly child: ChildProcess;
  private readonly ended: Promise<unknown>;
  private printed = '';

  constructor({ args, cwd }: TypedCommand) {
    const script = process.argv[1] as string;
    this.child = spawn(process.execPath, [...process.execArgv, script, ...args], {
      cwd,
      detached: true,
      windowsHide: true,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      env: { ...process.env, [BACKGROUND_VARIABLE]: '1' },
    });
    this.child.on('message', (message: Message) => {
      if ('warning' in message) this.warnings.push(message.warning);
      else this.printed = (this.printed + message.printed).slice(-KEPT_CHARACTERS);
    });
    this.ended = once(this.child, 'close');
  }

  async connect(): Promise<Connection> {
    const { child } = this;
    while (child.exitCode === null && child.signalCode === null) {
      const [connection] = await connectAll(entriesHere().filter(({ pid }) => pid === child.pid));
      if (connection) return connection;
      await Promise.race([sleep(POLL_MS), this.ended]);
    }
    throw await this.failure();
  }

  /** Shows what it printed before it ended, which nothing else has kept. */
  async failure(): Promise<Error> {
    await this.ended;
    const { exitCode, signalCode } = this.child;
    process.stderr.write(this.printed);
    // The warnings were among what it printed, and must not be shown twice.
    this.warnings.length = 0;
    const lastWords = [...this.printed.matchAll(/^\[reloader\] (.*)$/gm)].at(-1)?.[1];
    return new ReloaderError(
      `the background process ended with ${signalCode ?? `exit code ${exitCode}`}${lastWords ? `: ${lastWords}` : '.'}`,
      ExitCode.failed,
    );
  }
}

function tellStarter(message: Message): void {
  if (process.connected) process.send?.(message, () => {});
}

/** In the background: copies what we print to the process that started us, while that waits. */
function copyOutputToStarter(): void {
  for (const stream of [process.stdout, process.stderr]) {
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (...args: unknown[]) => {
      tellStarter({ printed: `${args[0]}` });
      return write(...args);
    };
  }
}

function refuseConflicts(scan: Flags, plan: Plan): void {
  const conflict =
    (scan.has('once') && '--once, which ends by itself') ||
    (scan.last('file') === '-' && 'a config on standard input') ||
    (plan.profiles.some(({ interactive }) => interactive) &&
      '"interactive", which needs a terminal');
  if (conflict) throw new ReloaderError(`--detach does not go with ${conflict}. Leave one out.`);
}

async function startAndWait(scan: Flags, typed: TypedCommand): Promise<number> {
  const timeout = await readTimeout(scan.last('timeout'));
  const command = commandOf(scan);
  let background: Background | undefined;
  const starting = withStartLock(process.cwd() + command, async () => {
    const running = await findSameCommand(command);
    if (running) return running;
    background = new Background(typed);
    return background.connect();
  });
  const connection = await within(timeout, starting);
  if (!connection) {
    throw new ReloaderError(
      `timed out after ${timeout / 1000} s, before reloader answered. See \`reloader --ctl status\`, or raise --timeout.`,
      ExitCode.timeout,
    );
  }
  const { pid } = connection.entry;
  say(
    background
      ? `started in the background (pid ${pid}); end it with \`reloader --ctl stop\``
      : `this command is already running (pid ${pid}), so nothing is started`,
  );
  try {
    return await ask([connection], { verb: 'wait' }, { json: scan.has('json'), timeout });
  } catch (error) {
    const hasEnded = error instanceof ReloaderError && error.status === ExitCode.noInstance;
    throw hasEnded && background ? await background.failure() : error;
  } finally {
    for (const warning of background?.warnings ?? []) say(warning);
  }
}

/** Resolves with the exit code, or with nothing in the background process, which is to go on. */
export async function detach(
  scan: Flags,
  plan: Plan,
  typed: TypedCommand,
  reporter: Reporter,
): Promise<number | undefined> {
  if (process.env[BACKGROUND_VARIABLE]) {
    delete process.env[BACKGROUND_VARIABLE];
    copyOutputToStarter();
    reporter.onWarning = (warning) => tellStarter({ warning });
    return undefined;
  }
  return reportingErrors(scan.has('json'), async () => {
    refuseConflicts(scan, plan);
    return startAndWait(scan, typed);
  });
}

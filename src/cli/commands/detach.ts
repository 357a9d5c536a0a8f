import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { relative, resolve } from 'node:path';
import { kindIn } from '../../command/host.ts';
import type { Plan } from '../../config/profile.ts';
import { type Connection, connectAll, connectTo } from '../../control/client.ts';
import { entriesUpwards, type RegistryEntry } from '../../control/registry.ts';
import { takeStartLock } from '../../control/start-lock.ts';
import { ReloaderError } from '../../support/errors.ts';
import { type Flags, scanArguments } from '../args/arguments.ts';
import { ask, ExitCode, readTimeout, reportingErrors, withTimeout } from '../ctl/ask.ts';
import { say } from '../ctl/output.ts';
import type { Reporter } from '../session/reporter.ts';

/** Marks the background process, which removes the variable so that the app does not inherit it. */
const BACKGROUND_VARIABLE = 'RELOADER_DETACHED';
const KEPT_OUTPUT = 64 * 1024;
/** These change how a command answers, and not what it runs. */
const INCIDENTAL_FLAGS = ['detach', 'timeout', 'json', 'quiet', 'verbose'];

/** A text that is the same for two command lines that run the same thing. */
function commandKey({ flags, nodeArgs, words }: Flags): string {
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

const entriesHere = (): RegistryEntry[] => entriesUpwards(process.cwd())[0] ?? [];

async function findSameCommand(command: string): Promise<Connection | undefined> {
  for (const connection of await connectAll(entriesHere())) {
    const answer = (await connection.status())?.answer;
    if (answer && commandKey(scanArguments(answer.args)) === command)
      return connectTo(connection.entry);
  }
  return undefined;
}

/** What the background process tells the one that started it. */
type StarterMessage = 'listening' | { readonly printed: string } | { readonly warning: string };

/** The background process, and what it has printed. */
class Background {
  readonly warnings: string[] = [];
  private readonly child: ChildProcess;
  private readonly ended: Promise<unknown>;
  private readonly listening: Promise<void>;
  private printed = '';

  constructor(cwd: string) {
    this.child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
      cwd,
      detached: true,
      windowsHide: true,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      env: { ...process.env, [BACKGROUND_VARIABLE]: '1' },
    });
    this.listening = new Promise((resolve) => {
      this.child.on('message', (message: StarterMessage) => {
        if (message === 'listening') resolve();
        else if ('warning' in message) this.warnings.push(message.warning);
        else this.printed = (this.printed + message.printed).slice(-KEPT_OUTPUT);
      });
    });
    this.ended = once(this.child, 'close');
  }

  async connect(): Promise<Connection> {
    await Promise.race([this.listening, this.ended]);
    const [connection] = await connectAll(
      entriesHere().filter(({ pid }) => pid === this.child.pid),
    );
    if (!connection) throw await this.failure();
    return connection;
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

function tellStarter(message: StarterMessage): void {
  if (process.connected) process.send?.(message, () => {});
}

/**
 * In the background process, copies what we print to the one that started us, while that waits.
 * Returns what to call once `--ctl` can reach us. In any other process it returns nothing.
 */
export function reportToStarter(reporter: Reporter): (() => void) | undefined {
  if (!process.env[BACKGROUND_VARIABLE]) return undefined;
  delete process.env[BACKGROUND_VARIABLE];
  for (const stream of [process.stdout, process.stderr]) {
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (...args: unknown[]) => {
      tellStarter({ printed: `${args[0]}` });
      return write(...args);
    };
  }
  reporter.onWarning = (warning) => tellStarter({ warning });
  return () => tellStarter('listening');
}

function refuseConflicts(scan: Flags, plan: Plan): void {
  const conflict =
    (scan.has('once') && '--once, which ends by itself') ||
    (scan.last('file') === '-' && 'a config on standard input') ||
    (plan.profiles.some(({ interactive }) => interactive) &&
      '"interactive", which needs a terminal');
  if (conflict) throw new ReloaderError(`--detach does not go with ${conflict}. Leave one out.`);
}

async function startAndWait(scan: Flags, typedIn: string): Promise<number> {
  const timeout = await readTimeout(scan.last('timeout'));
  const command = commandKey(scan);
  let background: Background | undefined;
  const findOrStart = async (): Promise<Connection> => {
    const running = await findSameCommand(command);
    if (running) return running;
    background = new Background(typedIn);
    return background.connect();
  };
  const locking = takeStartLock(process.cwd() + command);
  const starting = locking.then((release) => findOrStart().finally(release));
  const connection = await withTimeout(timeout, starting);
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

/**
 * Starts the command in the background unless it runs already, and resolves with the exit code.
 * @param typedIn Where it was typed. reloader may since have moved up to the config's directory.
 */
export function detach(scan: Flags, plan: Plan, typedIn: string): Promise<number> {
  refuseConflicts(scan, plan);
  return reportingErrors(scan.has('json'), () => startAndWait(scan, typedIn));
}

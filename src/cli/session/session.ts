import { existsSync, fstatSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { Plan } from '../../config/profile.ts';
import { openControl } from '../../control/control.ts';
import { explainProxyClash } from '../../control/port-clash.ts';
import { RunLogs } from '../../control/run-logs.ts';
import type { Instance } from '../../control/verbs.ts';
import { Engine, type EngineOptions } from '../../engine/engine.ts';
import type { Unstamped } from '../../events.ts';
import type { Streams } from '../../run/output/output.ts';
import { createLog, type Report } from '../../support/log.ts';
import { Digest } from './digest.ts';
import { Input } from './input.ts';
import { Prompts } from './prompts.ts';
import { handleLine } from './repl.ts';
import { hasColor, type Reporter } from './reporter.ts';
import { handleSignals } from './signals.ts';
import { Terminal } from './terminal.ts';

const SLOW_STOP_MS = 1000;
/** A tool may delete a directory and make it anew, so it counts as gone only after this long. */
const GONE_AFTER_MS = 60_000;
const GONE_CHECK_MS = 3000;

export interface SessionOptions extends Pick<EngineOptions, 'plan' | 'reload' | 'once'> {
  /** Whether this is the background process of `--detach`. */
  readonly isDetached?: boolean;
  readonly reporter: Reporter;
}

/** Whether stdout is a pipe of its own. One shared with stderr is left alone, to keep their order. */
function isStdoutPiped(): boolean {
  const [out, err] = [fstatSync(1), fstatSync(2)];
  return (out.isFIFO() || out.isSocket()) && out.ino !== err.ino;
}

function streamsOf({ once, isDetached, reporter }: SessionOptions): Streams {
  const { json } = reporter;
  const stdout = json ? process.stderr : process.stdout;
  return {
    stdout,
    stderr: process.stderr,
    stdin: once ? 'inherit' : 'pipe',
    relaysStdout: !json && !once && isStdoutPiped(),
    hasColor: hasColor(stdout),
    capture: isDetached ? 'all' : once ? undefined : 'runs',
    prefix: (profile) => reporter.prefix(profile, hasColor(stdout)),
  };
}

/** In raw mode Ctrl-C is only a key, which a prompt turns into a signal to itself or its exit code. */
function wasInterrupted({ reason, signal, code }: Unstamped<'exit'>): boolean {
  return reason !== 'stopped' && (signal === 'SIGINT' || code === 130);
}

function whenGone(directory: string, callback: () => void): NodeJS.Timeout {
  let seenAt = performance.now();
  return setInterval(() => {
    if (existsSync(directory)) seenAt = performance.now();
    else if (performance.now() - seenAt >= GONE_AFTER_MS + GONE_CHECK_MS) callback();
  }, GONE_CHECK_MS);
}

/** Connects the engine to the terminal, and resolves with the status to exit with. */
export async function runSession(options: SessionOptions): Promise<number> {
  const { reporter, once } = options;
  const terminal = new Terminal();
  let finish: (ending: { status: number; signal?: NodeJS.Signals }) => void = () => {};
  const finished = new Promise<Parameters<typeof finish>[0]>((resolve) => {
    finish = resolve;
  });
  const quit = (status: number, signal?: NodeJS.Signals): void => finish({ status, signal });
  const plan = (): Plan => engine.plan;
  const attached = (): string | undefined =>
    plan().profiles.find(({ interactive }) => interactive)?.name;
  const clearFor = (names: readonly string[]): void => {
    if (plan().profiles.some(({ clear, name }) => clear && names.includes(name))) terminal.clear();
  };
  let isAttachedRunning = false;
  let quitsAfterStep = false;

  function emit(report: Report, label?: string): void {
    if (report.type === 'change') clearFor([report.profile]);
    if (report.type === 'reload') listen();
    if (
      (report.type === 'start' || report.type === 'exit') &&
      report.stage === 'scripts' &&
      report.profile === attached()
    ) {
      isAttachedRunning = report.type === 'start';
    }
    if (report.type === 'exit' && !isAttachedRunning) {
      // An attached app sets the modes itself, so they must be back before its next run starts.
      // After a crash they must be back before its report is printed.
      if (attached() || report.reason === 'crash') terminal.restore();
      else terminal.restoreSoon();
    }
    const isAttachedEnd =
      report.type === 'exit' && report.profile === attached() && !isAttachedRunning;
    if (isAttachedEnd && (quitsAfterStep || (!once && wasInterrupted(report)))) quit(0, 'SIGINT');
    reporter.report(report, label);
  }

  const engine: Engine = new Engine({
    ...options,
    env: process.env,
    streams: streamsOf(options),
    emit,
    finished: quit,
  });
  const instance: Instance = {
    ...{ engine, cwd: process.cwd(), args: process.argv.slice(2) },
    logs: new RunLogs(),
    announce: (message, profile) => createLog(emit, profile).info(message),
    beforeRestart: clearFor,
    quit: () => {
      quit(0);
      return engine.close();
    },
  };
  const closeControl = openControl(instance, createLog(emit));
  const prompts = new Prompts(engine, emit);
  const input = new Input(
    (line) => handleLine(line, { instance, reporter, prompts, clear: () => terminal.clear() }),
    () => terminal.remember(),
    (isReopened) => {
      const effect = prompts.send(null) ? "the app's input has ended" : 'no app takes input';
      const rest = isReopened ? 'saves and typed commands' : 'saves, --ctl and Ctrl-C';
      reporter.say('info', `${effect}; ${rest} still work${isReopened ? ', and exit leaves' : ''}`);
    },
  );
  const listen = (): void => (once || attached() ? input.stop() : input.start());
  const quitAfterStep = (): boolean => {
    // Without a terminal, the signal came to us alone.
    quitsAfterStep = isAttachedRunning && terminal.exists;
    return quitsAfterStep;
  };
  engine.subscribe((_, transition) => {
    if (transition.type !== 'message' || transition.message.type !== 'interrupted' || once) return;
    if (!quitAfterStep()) quit(0, 'SIGINT');
  });
  reporter.plan = plan;
  reporter.lineStart = () => prompts.lineStart();
  reporter.digest = new Digest(engine, {
    once,
    greets: !once && !reporter.json,
    takesCommands: !attached() && !options.isDetached,
    show: (line) => reporter.show(line),
  });
  handleSignals({ engine, reporter, terminal, input, quit, quitAfterStep, listen });
  // Whoever read our output has left, or the terminal is gone.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => quit(0));
  // With nothing to watch, typed commands and signals must still be waited for.
  const keepAlive = options.isDetached
    ? whenGone(instance.cwd, () => quit(0))
    : setInterval(() => {}, 2 ** 30);

  // A person may want to leave during a long setup. Piped lines wait for the app.
  if (isatty(0)) listen();

  let signal: NodeJS.Signals | undefined;
  try {
    const ending = await Promise.race([
      finished,
      engine
        .open()
        .then(listen, explainProxyClash)
        .then(() => finished),
    ]);
    signal = ending.signal;
    return ending.status;
  } finally {
    input.stop();
    const hint = setTimeout(
      () =>
        signal &&
        reporter.say('info', 'waiting for the app to stop; press Ctrl-C again to force it'),
      SLOW_STOP_MS,
    );
    await engine.close(signal);
    clearTimeout(hint);
    clearInterval(keepAlive);
    terminal.restore();
    await closeControl();
  }
}

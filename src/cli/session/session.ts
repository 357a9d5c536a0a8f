import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { isatty } from 'node:tty';
import { explainProxyClash } from '../../control/port-clash.ts';
import { RunLogs } from '../../control/run-logs.ts';
import { ControlServer } from '../../control/server.ts';
import { announcePortClash, type Instance } from '../../control/verbs.ts';
import { Engine, type EngineOptions } from '../../engine/engine.ts';
import type { Unstamped } from '../../events.ts';
import type { Transition } from '../../lifecycle/transitions.ts';
import type { Streams } from '../../run/output/output.ts';
import { system } from '../../run/process/current-system.ts';
import { createLog, type Emit } from '../../support/log.ts';
import { destinationOf } from '../../support/stdio.ts';
import { Digest } from './digest.ts';
import { Input } from './input.ts';
import { Prompts } from './prompts.ts';
import { Repl } from './repl.ts';
import { hasColor, type Reporter } from './reporter.ts';
import { clearScreen, Terminal } from './terminal.ts';
import { warnOfZombies } from './zombies.ts';

/** `npm run` forwards a Ctrl-C that the terminal has sent us as well. Nobody presses it twice this fast. */
const DUPLICATE_MS = 150;
/** A debugger handles Ctrl-C and goes on, so only two in quick succession force the stop. */
const DOUBLE_PRESS_MS = 1500;
/** If a stop after Ctrl-C takes this long, we say how to force it. */
const FORCE_HINT_MS = 1000;
/** After a signal, how long to wait for a stalled reader to take the rest of our output. */
const FLUSH_MS = 1000;
/** A tool may delete a directory and make it anew, so it counts as gone only after this long. */
const GONE_AFTER_MS = 60_000;
const GONE_CHECK_MS = 3000;

interface SessionOptions extends Pick<EngineOptions, 'plan' | 'reload' | 'once'> {
  readonly reporter: Reporter;
  /** Set in the background process of `--detach`. */
  readonly detached?: { onListening(): void };
}

function streamsOf({ once, detached, reporter }: SessionOptions): Streams {
  const { json } = reporter;
  const stdout = json ? process.stderr : process.stdout;
  const { kind, isShared } = destinationOf(1, 2);
  return {
    stdout,
    stderr: process.stderr,
    stdin: once ? 'inherit' : 'pipe',
    // A pipe that stdout shares with stderr is left alone, to keep their order.
    relaysStdout: !json && !once && !isShared && (kind === 'pipe' || kind === 'socket'),
    hasColor: hasColor(stdout),
    capture: detached ? 'all' : once ? undefined : 'runs',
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

/** Connects the engine to the terminal, to signals and to `--ctl`. */
export class Session implements Instance {
  readonly cwd = process.cwd();
  readonly args = process.argv.slice(2);
  readonly logs = new RunLogs();
  readonly engine: Engine;
  private readonly terminal = new Terminal();
  private readonly input: Input;
  private finish: (status: number, signal?: NodeJS.Signals) => void = () => {};
  private isInteractiveRunning = false;
  private quitsAfterStep = false;
  private interruptedAt = -Infinity;

  constructor(private readonly options: SessionOptions) {
    const { reporter, once, detached } = options;
    const engine = new Engine({
      ...options,
      env: process.env,
      streams: streamsOf(options),
      emit: this.emit,
      finished: (status) => this.finish(status),
    });
    this.engine = engine;
    const prompts = new Prompts(engine, this.emit);
    this.input = new Input(new Repl(this, reporter, prompts), this.terminal);
    engine.subscribe((name, transition) => this.observe(name, transition));
    reporter.plan = () => engine.plan;
    reporter.lineStart = () => prompts.lineStart();
    reporter.digest = new Digest(engine, {
      once,
      greets: !once && !reporter.json,
      takesCommands: !this.interactiveName && !detached,
      show: (line) => reporter.show(line),
    });
  }

  /** Resolves with the status to exit with. */
  async run(): Promise<number> {
    const { engine, terminal } = this;
    const { reporter, detached } = this.options;
    const server = new ControlServer(this, createLog(this.emit), detached?.onListening);
    this.handleSignals();
    // Whoever read our output has left, or the terminal is gone.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => this.finish(0));
    // With nothing to watch, typed commands and signals must still be waited for.
    const keepAlive = detached
      ? whenGone(this.cwd, () => this.finish(0))
      : setInterval(() => {}, 2 ** 30);
    // A person may want to leave during a long setup. Piped lines wait for the app.
    if (isatty(0)) this.updateInput();
    let ending: { status: number; signal?: NodeJS.Signals } | undefined;
    try {
      ending = await new Promise<NonNullable<typeof ending>>((resolve, reject) => {
        this.finish = (status, signal) => resolve({ status, signal });
        engine
          .open()
          .then(() => this.updateInput(), explainProxyClash)
          .catch(reject);
      });
      return ending.status;
    } finally {
      this.input.stop();
      const text = 'waiting for the app to stop; press Ctrl-C again to force it';
      const hint = ending?.signal && setTimeout(() => reporter.say('info', text), FORCE_HINT_MS);
      await engine.close(ending?.signal);
      clearTimeout(hint);
      clearInterval(keepAlive);
      terminal.restore();
      await server.close();
    }
  }

  announce(message: string, profile?: string): void {
    createLog(this.emit, profile).info(message);
  }

  beforeRestart(names: readonly string[]): void {
    if (this.engine.plan.profiles.some(({ clear, name }) => clear && names.includes(name)))
      clearScreen();
  }

  quit(): Promise<void> {
    this.finish(0);
    return this.engine.close();
  }

  /** The profile whose app gets the terminal, if there is one. */
  private get interactiveName(): string | undefined {
    return this.engine.plan.profiles.find(({ interactive }) => interactive)?.name;
  }

  /** Reads typed lines, unless the app has our input to itself. */
  private updateInput(): void {
    if (this.options.once || this.interactiveName) this.input.stop();
    else this.input.start();
  }

  private readonly emit: Emit = (report, label) => {
    if (report.type === 'change') this.beforeRestart([report.profile]);
    if (report.type === 'reload') this.updateInput();
    if (report.type === 'start' || report.type === 'exit') this.followStep(report);
    this.options.reporter.report(report, label);
  };

  /** Takes the terminal back after a step, unless an interactive app still has it. */
  private followStep(step: Unstamped<'start' | 'exit'>): void {
    const isInteractive = step.profile === this.interactiveName;
    if (isInteractive && step.stage === 'scripts')
      this.isInteractiveRunning = step.type === 'start';
    if (step.type === 'start' || this.isInteractiveRunning) return;
    // An interactive app sets the modes itself, so they must be back before its next run starts.
    // After a crash they must be back before its report is printed.
    if (this.interactiveName || step.reason === 'crash') this.terminal.restore();
    else this.terminal.restoreSoon();
    if (isInteractive && (this.quitsAfterStep || (!this.options.once && wasInterrupted(step))))
      this.finish(0, 'SIGINT');
  }

  private observe(name: string, transition: Transition): void {
    this.logs.record(name, transition);
    if (transition.type === 'finished' && transition.outcome.kind === 'failed')
      void announcePortClash(this, name);
    const isCtrlC = transition.type === 'message' && transition.message.type === 'interrupted';
    if (isCtrlC && !this.options.once && !this.quitAfterStep()) this.finish(0, 'SIGINT');
  }

  /** Ends reloader once the step that has the terminal has ended. Returns false if there is none. */
  private quitAfterStep(): boolean {
    // Without a terminal, the signal came to us alone.
    this.quitsAfterStep = this.isInteractiveRunning && this.terminal.exists;
    return this.quitsAfterStep;
  }

  private handleSignals(): void {
    const { engine } = this;
    const quitOn = (signal: NodeJS.Signals) => () => this.exit(128 + constants.signals[signal]);
    process.on('SIGINT', () => this.interrupt()).on('SIGTERM', quitOn('SIGTERM'));
    if (!system.hasGroups) {
      // On Windows these are Ctrl-Break and the closing of the console.
      process.on('SIGBREAK', quitOn('SIGBREAK')).on('SIGHUP', quitOn('SIGHUP'));
      return;
    }
    process.on('SIGHUP', this.terminal.exists ? quitOn('SIGHUP') : () => void engine.restart());
    process.on('SIGQUIT', quitOn('SIGQUIT'));
    // Steps are detached from the terminal, so they get job control from us.
    process.on('SIGTSTP', this.suspend).on('SIGWINCH', () => engine.relay('SIGWINCH'));
    if (process.pid === 1) warnOfZombies((text) => this.options.reporter.say('warning', text));
  }

  /** Ends reloader for a signal, even if nobody reads the rest of its output. */
  private exit(status: number, signal?: NodeJS.Signals): void {
    this.finish(status, signal);
    void this.engine
      .close(signal)
      .then(() => setTimeout(() => process.exit(status), FLUSH_MS).unref());
  }

  private interrupt(): void {
    const gap = performance.now() - this.interruptedAt;
    if (gap < DUPLICATE_MS) return;
    this.interruptedAt = performance.now();
    if (gap > DOUBLE_PRESS_MS && this.quitAfterStep()) return;
    this.exit(0, 'SIGINT');
    if (gap === Infinity) return;
    this.options.reporter.say('warning', 'forcing the stop');
    this.engine.forceKill();
  }

  private readonly suspend = (): void => {
    this.input.stop();
    this.engine.relay('SIGSTOP');
    setImmediate(() => {
      // Without a listener the signal suspends us. The call returns after `fg` or `bg`.
      process.off('SIGTSTP', this.suspend);
      process.kill(process.pid, 'SIGTSTP');
      process.on('SIGTSTP', this.suspend);
      this.engine.relay('SIGCONT');
      this.updateInput();
    });
  };
}

import { constants } from 'node:os';
import type { Engine } from '../engine/engine.ts';
import { system } from '../run/os/index.ts';
import type { Input } from './input.ts';
import type { Reporter } from './reporter.ts';
import type { Terminal } from './terminal.ts';

/** `npm run` passes on a Ctrl-C that we have had already. No hand is this fast. */
const ECHO_MS = 150;
/** A debugger takes Ctrl-C in its stride, so only two in quick succession force the stop. */
const DOUBLE_PRESS_MS = 1500;
/** After a signal, output is not kept waiting longer for a reader that has stopped reading. */
const FLUSH_MS = 1000;

export interface SignalActions {
  readonly engine: Engine;
  readonly reporter: Reporter;
  readonly terminal: Terminal;
  readonly input: Input;
  quit(status: number, signal?: NodeJS.Signals): void;
  /** Ends reloader once the step that has the terminal has ended. Returns false if there is none. */
  quitAfterStep(): boolean;
  listen(): void;
}

function handleInterrupts({ engine, reporter, quit, quitAfterStep }: SignalActions): void {
  let pressedAt = -Infinity;
  process.on('SIGINT', () => {
    const gap = performance.now() - pressedAt;
    if (gap < ECHO_MS) return;
    pressedAt = performance.now();
    if (gap > DOUBLE_PRESS_MS && quitAfterStep()) return;
    quit(0, 'SIGINT');
    if (gap === Infinity) return;
    reporter.say('warning', 'forcing the stop');
    engine.forceKill();
  });
}

/** Steps are detached from the terminal, so they get job control from us. */
function handleJobControl({ engine, input, listen }: SignalActions): void {
  const suspend = (): void => {
    input.stop();
    engine.relay('SIGSTOP');
    setImmediate(() => {
      // Without a listener the signal does what it always does. The call returns after `fg` or `bg`.
      process.off('SIGTSTP', suspend);
      process.kill(process.pid, 'SIGTSTP');
      process.on('SIGTSTP', suspend);
      engine.relay('SIGCONT');
      listen();
    });
  };
  process.on('SIGTSTP', suspend);
  process.on('SIGWINCH', () => engine.relay('SIGWINCH'));
}

export function handleSignals(given: SignalActions): void {
  const { engine, terminal } = given;
  const quit = (status: number, signal?: NodeJS.Signals): void => {
    given.quit(status, signal);
    void engine.close(signal).then(() => setTimeout(() => process.exit(status), FLUSH_MS).unref());
  };
  const actions = { ...given, quit };
  const endOn = (signal: NodeJS.Signals) => (): void => quit(128 + constants.signals[signal]);
  handleInterrupts(actions);
  process.on('SIGTERM', endOn('SIGTERM'));
  process.on('SIGHUP', terminal.exists ? endOn('SIGHUP') : () => void engine.restart());
  if (!system.hasGroups) return;
  process.on('SIGQUIT', endOn('SIGQUIT'));
  handleJobControl(actions);
}

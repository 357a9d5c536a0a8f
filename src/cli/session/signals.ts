import { constants } from 'node:os';
import type { Engine } from '../../engine/engine.ts';
import { system } from '../../run/process/current-system.ts';
import type { Input } from './input.ts';
import type { Reporter } from './reporter.ts';
import type { Terminal } from './terminal.ts';
import { warnOfZombies } from './zombies.ts';

/** `npm run` forwards a Ctrl-C that the terminal has sent us as well. Nobody presses it twice this fast. */
const DUPLICATE_MS = 150;
/** A debugger handles Ctrl-C and goes on, so only two in quick succession force the stop. */
const DOUBLE_PRESS_MS = 1500;
/** After a signal, how long to wait for a stalled reader to take the rest of our output. */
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
    if (gap < DUPLICATE_MS) return;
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
      // Without a listener the signal suspends us. The call returns after `fg` or `bg`.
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
  const { engine, reporter, terminal } = given;
  const quit = (status: number, signal?: NodeJS.Signals): void => {
    given.quit(status, signal);
    void engine.close(signal).then(() => setTimeout(() => process.exit(status), FLUSH_MS).unref());
  };
  const actions = { ...given, quit };
  const endOn = (signal: NodeJS.Signals) => (): void => quit(128 + constants.signals[signal]);
  handleInterrupts(actions);
  process.on('SIGTERM', endOn('SIGTERM'));
  if (!system.hasGroups) {
    // Ctrl-Break, and the closing of the console.
    process.on('SIGBREAK', endOn('SIGBREAK')).on('SIGHUP', endOn('SIGHUP'));
    return;
  }
  process.on('SIGHUP', terminal.exists ? endOn('SIGHUP') : () => void engine.restart());
  if (process.pid === 1) warnOfZombies((text) => reporter.say('warning', text));
  process.on('SIGQUIT', endOn('SIGQUIT'));
  handleJobControl(actions);
}

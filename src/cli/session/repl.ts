import type { Engine } from '../../engine/engine.ts';
import type { State } from '../../lifecycle/run.ts';
import { messageOf } from '../../support/errors.ts';
import { COMMANDS, row } from '../args/help.ts';
import type { Reporter } from './reporter.ts';

const STATUS_WORDS: Partial<Record<State, string>> = {
  setup: 'running its setup',
  queued: 'waiting for its turn in the queue',
  waiting: 'waiting for its dependencies',
  blocked: 'waiting for a failed dependency',
  building: 'building',
  stopping: 'restarting',
  closed: 'stopping',
};

export interface ReplActions {
  readonly engine: Engine;
  readonly reporter: Reporter;
  quit(): void;
  clear(): void;
  beforeRestart(name?: string): void;
}

/** Acts on a typed line. One that is no command goes to the app. */
export function handleCommand(line: string, actions: ReplActions): void {
  const { engine, reporter } = actions;
  const say = (message: string): void => reporter.say('info', message);
  const restart = (name?: string): void => {
    actions.beforeRestart(name);
    engine.restart(name).catch((error) => reporter.say('failure', messageOf(error)));
  };
  const typed = line.trim().toLowerCase();
  const named = /^(?:rs|restart)(?:\s+(\S+))?$/i.exec(line.trim());
  const numbered =
    /^\d+$/.test(typed) && engine.monitors.length > 1
      ? engine.monitors[Number(typed) - 1]
      : undefined;
  if (named) restart(named[1]);
  else if (engine.plan.settings.restart_words.some((word) => word.toLowerCase() === typed))
    restart();
  else if (numbered) restart(numbered.profile.name);
  else if (['exit', 'quit', '\\q'].includes(typed)) actions.quit();
  else if (typed === 'clear') actions.clear();
  else if (typed === 'pause') {
    engine.pause();
    say('paused; type resume to act on what changes meanwhile');
  } else if (typed === 'resume') {
    say('resumed');
    engine.resume();
  } else if (typed === 'status') {
    for (const [index, { profile, runner, lifecycle }] of engine.monitors.entries()) {
      const words =
        STATUS_WORDS[lifecycle.state] ?? (lifecycle.isBusy ? 'running' : 'waiting for changes');
      const pids = runner.pids.length > 0 ? `, pid ${runner.pids.join(', ')}` : '';
      say(`${index + 1} ${profile.name}: ${words}${pids}${engine.isPaused ? ', paused' : ''}`);
    }
  } else if (typed === 'help') {
    for (const command of [...COMMANDS, ['anything else', 'Goes to the app'] as const])
      say(row(command));
  } else if (!engine.monitors.some(({ runner }) => runner.write(`${line}\n`)) && typed) {
    say('no app is running to take that line; type help for the commands');
  }
}

import { stripVTControlCharacters } from 'node:util';
import type { Answer, ControlRequest, Verb } from '../../control/protocol.ts';
import { type Instance, perform } from '../../control/verbs.ts';
import { messageOf } from '../../support/errors.ts';
import { closeMatch } from '../../support/suggest.ts';
import { row } from '../args/help.ts';
import { describeInstance, outputsOf } from '../ctl/output.ts';
import type { Prompts } from './prompts.ts';
import type { Reporter } from './reporter.ts';
import { clearScreen } from './terminal.ts';

/** `--ctl logs` prints all that is kept, and a screen has room for about this many lines of a run. */
const SHOWN_LINES = 40;

const COMMANDS = [
  ['rs [NAME...]', 'Restart every profile, or these'],
  ['1, 2, ...', 'Restart that profile, when several run'],
  ['stop NAME, start NAME', 'Stop a profile; start it, or another from the config'],
  ['logs NAME', 'Show its latest output, and a recent crash'],
  ['status', 'Show what each profile is doing'],
  ['pause, resume', 'Hold changes back, then act on them'],
  ['clear, help', 'Clear the screen; show these commands'],
  ['exit', 'Stop everything and leave'],
  ['anything else', 'Goes to the app'],
] as const;

/** The verbs that can be typed alone, and those that can be followed by profiles. */
const ALONE: readonly string[] = ['restart', 'status', 'pause', 'resume'];
const WITH_NAMES: readonly string[] = ['restart', 'status', 'stop', 'start', 'logs'];

function splitCommand(line: string): { verb: string; names: string[] } {
  const [first = '', ...names] = line.trim().split(/\s+/);
  return { verb: first.toLowerCase().replace(/^rs$/, 'restart'), names };
}

/** Acts on what is typed while reloader runs. A line that is no command goes to the app. */
export class Repl {
  constructor(
    private readonly instance: Instance,
    private readonly reporter: Reporter,
    private readonly prompts: Prompts,
  ) {}

  handleLine(line: string): void {
    const { instance, reporter } = this;
    const typed = line.trim().toLowerCase();
    const request = this.requestIn(line);
    if (request) {
      perform(request, instance).then(
        (answer) => this.showAnswer(request.verb, answer),
        (error) => reporter.say('failure', messageOf(error)),
      );
    } else if (['exit', 'quit', '\\q'].includes(typed)) void instance.quit();
    else if (typed === 'clear') clearScreen();
    else if (typed === 'help') for (const command of COMMANDS) reporter.say('info', row(command));
    else {
      const remark = this.misspellingIn(line);
      if (remark) reporter.say('info', remark);
      if (!this.prompts.send(`${line}\n`) && typed && !remark)
        reporter.say('info', 'no app is running to take that line; type help for the commands');
    }
  }

  /** Passes Ctrl-D on to the app, and says what still works. */
  handleEnd(canStillType: boolean): void {
    const effect = this.prompts.send(null) ? "the app's input has ended" : 'no app takes input';
    const rest = canStillType
      ? 'saves and typed commands still work, and exit leaves'
      : 'saves, --ctl and Ctrl-C still work';
    this.reporter.say('info', `${effect}; ${rest}`);
  }

  /** The request that a line spells out in full, with profiles that exist. */
  private requestIn(line: string): ControlRequest | undefined {
    const { engine } = this.instance;
    const { monitors, plan } = engine;
    const typed = line.trim().toLowerCase();
    if (plan.settings.restart_words.some((word) => word.toLowerCase() === typed))
      return { verb: 'restart' };
    // While an app prompts, a number is more likely its answer.
    const isNumber = /^\d+$/.test(typed) && monitors.length > 1 && !this.prompts.isOpen;
    // concurrently names its commands 0, 1 and so on, and the name on the screen is what is meant.
    const numbered = engine.has(typed) ? typed : monitors[Number(typed) - 1]?.profile.name;
    if (isNumber && numbered) return { verb: 'restart', profile: numbered };
    const { verb, names } = splitCommand(line);
    const exists = (name: string) =>
      engine.has(name) || (verb === 'start' && plan.config?.names.includes(name));
    const verbs = names.length === 0 ? ALONE : WITH_NAMES;
    if (!verbs.includes(verb) || !names.every(exists)) return undefined;
    return { verb: verb as Verb, profile: names.length > 1 ? names : names[0] };
  }

  /** A remark on a line that would be a command if its profile were running or spelt right. */
  private misspellingIn(line: string): string | undefined {
    const { engine } = this.instance;
    const { verb, names } = splitCommand(line);
    const unknown = WITH_NAMES.includes(verb) && names.find((name) => !engine.has(name));
    if (!unknown) return undefined;
    if (engine.plan.config?.names.includes(unknown))
      return `${unknown} is not running; type start ${unknown}`;
    const running = engine.monitors.map(({ profile }) => profile.name);
    const meant = closeMatch(unknown, running);
    return meant && `no profile is called "${unknown}". Did you mean "${meant}"?`;
  }

  private showAnswer(verb: Verb, answer: Answer): void {
    const { reporter } = this;
    if (verb === 'status')
      for (const line of describeInstance(answer, verb)) reporter.say('info', line);
    if (verb !== 'logs') return;
    const outputs = answer.profiles.flatMap(outputsOf).filter(({ text }) => text);
    if (outputs.length === 0) reporter.say('info', 'no output was kept');
    for (const { profile, text } of outputs) {
      const lines = stripVTControlCharacters(text).trimEnd().split(/\r?\n/);
      const excess = lines.length - SHOWN_LINES;
      if (excess > 0) lines.splice(1, excess, `(see \`reloader --ctl logs ${profile}\` for more)`);
      for (const line of lines) reporter.say('debug', line.replaceAll('\t', '  '), profile);
    }
  }
}

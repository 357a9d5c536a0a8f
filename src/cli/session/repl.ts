import { stripVTControlCharacters } from 'node:util';
import type { Answer, Request, Verb } from '../../control/protocol.ts';
import { type Instance, perform } from '../../control/verbs.ts';
import type { Engine } from '../../engine/engine.ts';
import { messageOf } from '../../support/errors.ts';
import { closeMatch } from '../../support/suggest.ts';
import { row } from '../args/help.ts';
import { describeInstance, outputsOf } from '../ctl/answer-text.ts';
import type { Prompts } from './prompts.ts';
import type { Reporter } from './reporter.ts';

/** `--ctl logs` prints all that is kept, and a screen has room for about this many lines of a run. */
const SHOWN_LINES = 40;

const HELP = [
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

export interface ReplContext {
  readonly instance: Instance;
  readonly reporter: Reporter;
  readonly prompts: Prompts;
  clear(): void;
}

function split(line: string): { verb: string; names: string[] } {
  const [first = '', ...names] = line.trim().split(/\s+/);
  return { verb: first.toLowerCase().replace(/^rs$/, 'restart'), names };
}

/** The request that a line spells out in full, with profiles that exist. */
function requestOf(line: string, engine: Engine, isAnswer: boolean): Request | undefined {
  const { monitors, plan } = engine;
  const typed = line.trim().toLowerCase();
  if (plan.settings.restart_words.some((word) => word.toLowerCase() === typed))
    return { verb: 'restart' };
  const isNumber = /^\d+$/.test(typed) && monitors.length > 1 && !isAnswer;
  const numbered = isNumber && monitors[Number(typed) - 1];
  if (numbered) return { verb: 'restart', profile: numbered.profile.name };
  const { verb, names } = split(line);
  const exists = (name: string) =>
    engine.has(name) || (verb === 'start' && plan.config?.names.includes(name));
  const isWhole =
    names.length === 0 ? ALONE.includes(verb) : WITH_NAMES.includes(verb) && names.every(exists);
  return isWhole ? { verb: verb as Verb, profile: names.length > 1 ? names : names[0] } : undefined;
}

/** A remark on a line that would be a command, but for a name that is slightly off. */
function misspelling(line: string, engine: Engine): string | undefined {
  const { verb, names } = split(line);
  const unknown = WITH_NAMES.includes(verb) && names.find((name) => !engine.has(name));
  if (!unknown) return undefined;
  if (engine.plan.config?.names.includes(unknown))
    return `${unknown} is not running; type start ${unknown}`;
  const meant = closeMatch(
    unknown,
    engine.monitors.map(({ profile }) => profile.name),
  );
  return meant && `no profile is called "${unknown}". Did you mean "${meant}"?`;
}

function showAnswer(verb: Verb, answer: Answer, reporter: Reporter): void {
  if (verb === 'status')
    for (const line of describeInstance(answer, verb)) reporter.say('info', line);
  if (verb !== 'logs') return;
  const outputs = answer.profiles.flatMap(outputsOf).filter(({ text }) => text);
  if (outputs.length === 0) reporter.say('info', 'no output was kept');
  for (const { profile, text } of outputs) {
    const lines = stripVTControlCharacters(text).trimEnd().split(/\r?\n/);
    if (lines.length > SHOWN_LINES)
      lines.splice(
        1,
        lines.length - SHOWN_LINES,
        `(see \`reloader --ctl logs ${profile}\` for more)`,
      );
    for (const line of lines) reporter.say('debug', line.replaceAll('\t', '  '), profile);
  }
}

/** Acts on a typed line. One that is no command goes to the app. */
export function handleLine(
  line: string,
  { instance, reporter, prompts, clear }: ReplContext,
): void {
  const { engine } = instance;
  const typed = line.trim().toLowerCase();
  const request = requestOf(line, engine, prompts.isOpen);
  if (request) {
    perform(request, instance).then(
      (answer) => showAnswer(request.verb, answer, reporter),
      (error) => reporter.say('failure', messageOf(error)),
    );
  } else if (['exit', 'quit', '\\q'].includes(typed)) void instance.quit();
  else if (typed === 'clear') clear();
  else if (typed === 'help') for (const command of HELP) reporter.say('info', row(command));
  else {
    const remark = misspelling(line, engine);
    if (remark) reporter.say('info', remark);
    if (!prompts.send(`${line}\n`) && typed && !remark)
      reporter.say('info', 'no app is running to take that line; type help for the commands');
  }
}

import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Host, kindOf, runsByItself, which } from './host.ts';
import { isInterpreter, type Language, languageOf } from './languages.ts';
import type { Command, NodeCommand, Step, Template } from './profile.ts';
import type { ProfileSettings, StepSettings } from './schema.ts';
import { leadingWords, quoteWord } from './shell-words.ts';
import { isLiteral, parseTemplate, showTemplate } from './template.ts';

/** Flags that are one word, and with which Node still just runs the file. */
const PLAIN_NODE_FLAG =
  /^--(enable-source-maps|(trace|no)-(warnings|deprecation)|inspect(-brk)?(=.*)?|(max-old-space-size|env-file|import|require|conditions)=.*)$/;

type Written = Exclude<Command, NodeCommand>;
type Guessing = Pick<ProfileSettings, 'vars' | 'guess' | 'node_args'>;

function parseCommand(run: StepSettings['run'], vars: Guessing['vars']): Written {
  return typeof run === 'string'
    ? { kind: 'shell', text: parseTemplate(run, vars) }
    : { kind: 'direct', words: run.map((word) => parseTemplate(word, vars)) };
}

/** The literal words that open a command, and whether they are all of it. */
function opening(command: Written): { words: string[]; complete: boolean } {
  if (command.kind === 'shell') {
    const { words, rest } = leadingWords(showTemplate(command.text));
    return { words, complete: rest === '' && isLiteral(command.text) };
  }
  const end = command.words.findIndex((word) => !isLiteral(word));
  return {
    words: command.words.slice(0, end < 0 ? undefined : end).map(showTemplate),
    complete: end < 0,
  };
}

function prepend(words: readonly string[], command: Written): Written {
  return command.kind === 'shell'
    ? { kind: 'shell', text: [`${words.map(quoteWord).join(' ')} `, ...command.text] }
    : { kind: 'direct', words: [...words.map((word): Template => [word]), ...command.words] };
}

function show(command: Command): string {
  if (command.kind === 'shell') return showTemplate(command.text);
  if (command.kind === 'direct') {
    return command.words
      .map((word) => (isLiteral(word) ? quoteWord(showTemplate(word)) : showTemplate(word)))
      .join(' ');
  }
  const { typescript, nodeArgs, entry, args } = command;
  return [typescript ? 'tsx' : 'node', ...nodeArgs, entry, ...args].map(quoteWord).join(' ');
}

/** The language of a first word that is a script file which could not run by itself. */
function languageToGuess(word: string, host: Host): Language | undefined {
  if (/^\w+=/.test(word)) return undefined;
  const runs = word.includes('/') ? runsByItself(resolve(host.cwd, word)) : which(word, host);
  return runs ? undefined : languageOf(word, host.cwd);
}

/** Recognises a plain `node FILE` or `tsx FILE`, which our own launcher can run. */
function plainNodeCommand([runner, ...rest]: string[], host: Host): NodeCommand | undefined {
  const flagCount = rest.findIndex((word) => !PLAIN_NODE_FLAG.test(word));
  const [entry, ...args] = rest.slice(flagCount);
  if (!entry || entry.startsWith('-')) return undefined;
  const language = languageOf(entry, host.cwd)?.runner;
  const command = { kind: 'node', entry, args, nodeArgs: rest.slice(0, flagCount) } as const;
  if (runner === 'tsx' && typeof language === 'string') return { ...command, typescript: true };
  if (
    runner !== 'node' ||
    (language !== 'node' && (language || kindOf(resolve(host.cwd, entry)) !== 'file'))
  ) {
    return undefined;
  }
  const onPath = which('node', host);
  const isOurs = onPath && realpathSync(onPath) === realpathSync(process.execPath);
  return isOurs ? { ...command, typescript: false } : undefined;
}

function programOf([first, ...rest]: string[], cwd: string): string | undefined {
  if (first === undefined || /^\w+=/.test(first)) return undefined;
  const script = isInterpreter(first)
    ? rest.findLast(
        (word, index) =>
          rest.slice(0, index).every((flag) => flag.startsWith('--')) && languageOf(word, cwd),
      )
    : first.includes('/') && first;
  return script ? resolve(cwd, script) : undefined;
}

export interface ResolvedStep {
  readonly step: Step;
  /** Set if the step's runner was guessed. */
  readonly language?: Language;
}

export function resolveStep(settings: StepSettings, profile: Guessing, host: Host): ResolvedStep {
  const { run, environment, ...options } = settings;
  const written = parseCommand(run, profile.vars);
  const { words, complete } = opening(written);
  const [first = '', ...args] = words;
  const language = profile.guess && first ? languageToGuess(first, host) : undefined;
  const runner = language?.runner;
  const typescript = runner === 'typescript';
  let command: Command = written;
  let shown: Command | undefined;
  if (typeof runner === 'function') {
    command = prepend(runner(host), written);
  } else if (runner && complete) {
    command = { kind: 'node', entry: first, args, nodeArgs: profile.node_args, typescript };
  } else if (runner) {
    const flags = [...(typescript ? host.typescriptFlags : []), ...profile.node_args];
    command = prepend([process.execPath, ...flags], written);
    shown = prepend([typescript ? 'tsx' : 'node', ...profile.node_args], written);
  } else if (profile.guess && complete) {
    command = plainNodeCommand(words, host) ?? written;
  }
  const entry = command.kind === 'node' ? command.entry : language && first;
  const step: Step = {
    ...options,
    command,
    display: show(shown ?? command),
    program: entry ? resolve(host.cwd, entry) : programOf(words, host.cwd),
    environment: Object.fromEntries(
      Object.entries(environment).map(([name, value]) => [
        name,
        parseTemplate(value, profile.vars),
      ]),
    ),
  };
  return { step, language };
}

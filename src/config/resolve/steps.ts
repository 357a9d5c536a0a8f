import { resolve } from 'node:path';
import { type Host, isPath, which, withVariables } from '../../command/host.ts';
import { recogniseNode } from '../../command/node/command.ts';
import { unlaunchableFlag } from '../../command/node/flags.ts';
import { findNodeScript } from '../../command/node/script.ts';
import { needsLoader } from '../../command/node/script-loader.ts';
import { commandName, joinWords, quoteWord } from '../../command/shell-words.ts';
import { toolOf } from '../../command/tools.ts';
import type { Command, Step } from '../profile.ts';
import type { ProfileSettings, StepSettings } from '../schema/schema.ts';
import { goTarget } from './go.ts';
import { type Language, languageOf } from './languages.ts';
import { runsByShebang } from './python.ts';
import { parseTemplate } from './template.ts';
import {
  type LiteralStart,
  literalStartOf,
  prepend,
  showCommand,
  type WrittenCommand,
  writtenCommand,
} from './written-command.ts';

type Guessing = Pick<ProfileSettings, 'vars' | 'guess' | 'node_args'>;

/** How a step is run. */
interface ChosenCommand {
  readonly command: Command;
  /** A Node command as the words that a person would type. */
  readonly words?: readonly string[];
  /** By default, the command as it is run. */
  readonly display?: string;
  readonly environment?: Readonly<Record<string, string>>;
  readonly coldReason?: string;
}

/** The language of a first word that is a script file which could not run by itself. */
function languageToGuess(word: string, host: Host): Language | undefined {
  const runs = isPath(word) ? runsByShebang(word, host) : which(word, host);
  return runs ? undefined : languageOf(word, host.cwd);
}

/** Gives a script file its runner. */
function withGuessedRunner(
  written: WrittenCommand,
  { words, needs }: LiteralStart,
  { runner }: Language,
  nodeArgs: readonly string[],
  host: Host,
): ChosenCommand {
  const [entry = '', ...args] = words;
  if (typeof runner === 'function') {
    const isOneGoFile = entry.endsWith('.go') && !args[0]?.endsWith('.go') && !needs;
    const all = isOneGoFile && [...runner(host), ...goTarget(entry, host.cwd), ...args];
    return {
      command: all ? prepend(all, { kind: 'direct', words: [] }) : prepend(runner(host), written),
    };
  }
  const typescript = runner === 'typescript';
  const flag = unlaunchableFlag(nodeArgs);
  const named = [typescript ? 'tsx' : 'node', ...nodeArgs];
  if (!needs && !flag)
    return {
      command: { kind: 'node', entry, args, nodeArgs, typescript },
      words: [...named, ...words],
    };
  const flags = [...(typescript ? host.typescriptFlags : []), ...nodeArgs];
  return {
    command: prepend([process.execPath, ...flags], written),
    display: showCommand(prepend(named, written)),
    coldReason: needs ? `it needs ${needs}` : `it uses \`node ${flag}\``,
  };
}

/** Recognises `node FILE`, `tsx FILE` and, for the app, a command that is a Node script. */
function asNodeCommand(
  written: WrittenCommand,
  { words, needs }: LiteralStart,
  scriptFlags: readonly string[] | undefined,
  host: Host,
): ChosenCommand {
  const [first = '', ...args] = words;
  const node = recogniseNode(words, host);
  if (typeof node === 'string') return { command: written, coldReason: node };
  const script = !node && scriptFlags ? findNodeScript(first, host) : undefined;
  if (needs) return { command: written, coldReason: (node ?? script) && `it needs ${needs}` };
  if (node) return { ...node, words };
  if (!script || !scriptFlags) return { command: written };
  const { entry, environment } = script;
  const nodeArgs = [...script.nodeArgs, ...scriptFlags];
  if (unlaunchableFlag(nodeArgs)) return { command: written };
  const typescript = needsLoader(entry, args, nodeArgs, host);
  return {
    command: { kind: 'node', entry, args, nodeArgs, typescript },
    words: scriptFlags.length > 0 ? ['node', ...scriptFlags, ...words] : words,
    environment,
  };
}

/** The script or binary that a command runs, if its words name one. */
function programFileOf(
  [first, ...rest]: readonly string[],
  { command }: ChosenCommand,
  cwd: string,
) {
  if (first === undefined) return undefined;
  if (command.kind === 'node' && /^(node|tsx)$/.test(commandName(first))) return command.entry;
  if (!toolOf(first)?.interprets) return isPath(first) ? first : undefined;
  return rest.findLast(
    (word, index) =>
      rest.slice(0, index).every((flag) => flag.startsWith('--')) && languageOf(word, cwd),
  );
}

export interface ResolvedStep {
  readonly step: Step;
  /** Set if the step's runner was guessed. */
  readonly language?: Language;
}

/** @param isApp Whether this is the last of `scripts`, the one step that can start warm. */
export function resolveStep(
  settings: StepSettings,
  { vars, guess, node_args }: Guessing,
  outer: Host,
  isApp = false,
): ResolvedStep {
  const { run, environment, ...options } = settings;
  const written = writtenCommand(run, vars);
  const start = literalStartOf(written);
  const { words, variables } = start;
  const host = withVariables(outer, environment, variables);
  const [first] = words;
  const assignments = Object.entries(variables).map(([name, value]) => `${name}=${value}`);
  const language =
    guess && first && assignments.length === 0 ? languageToGuess(first, host) : undefined;
  let chosen: ChosenCommand = { command: written };
  if (language) chosen = withGuessedRunner(written, start, language, node_args, host);
  else if (guess && first)
    chosen = asNodeCommand(written, start, isApp ? node_args : undefined, host);
  const { command, coldReason, display = showCommand(command) } = chosen;
  const isNode = command.kind === 'node';
  const program = language ? first : programFileOf(words, chosen, host.cwd);
  const literal = Object.entries({ ...(isNode && variables), ...chosen.environment });
  const shown = Object.entries(variables).map(([name, value]) => `${name}=${quoteWord(value)}`);
  const step: Step = {
    ...options,
    command,
    display: chosen.words ? [...shown, joinWords(chosen.words)].join(' ') : display,
    words: start.needs ? undefined : [...assignments, ...(chosen.words ?? words)],
    program: program && resolve(host.cwd, program),
    coldReason,
    environment: Object.fromEntries([
      ...Object.entries(environment).map(([name, value]) => [name, parseTemplate(value, vars)]),
      ...literal.map(([name, value]) => [name, [value]]),
    ]),
  };
  return { step, language };
}

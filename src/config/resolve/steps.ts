import { resolve } from 'node:path';
import { type Host, withEnvironment } from '../../command/host.ts';
import type { Language } from '../../command/languages.ts';
import { fileRunBy, type NodeCommand, type Program, readProgram } from '../../command/program.ts';
import { joinWords, leadingWords, quoteWord, splitAssignments } from '../../command/shell.ts';
import type { Command, Step, Template } from '../profile.ts';
import type { ProfileSettings, StepSettings } from '../schema/schema.ts';
import { isLiteral, parseTemplate, showTemplate } from './template.ts';

/** A step's command as the config has it, before a runner is chosen. */
type WrittenCommand = Exclude<Command, NodeCommand>;

/**
 * The part of a command that is known before it runs: a shell command's leading variables, the
 * literal words after those, and what else it needs if they are not all of it.
 */
function literalStartOf(command: WrittenCommand) {
  const templates = command.kind === 'shell' ? [command.text] : command.words;
  const end = templates.findIndex((template) => !isLiteral(template));
  const needs = end < 0 ? undefined : ('the names of changed files' as const);
  if (command.kind === 'direct') {
    const words = templates.slice(0, end < 0 ? undefined : end).map(showTemplate);
    return { variables: {}, words, needs };
  }
  const { words, isWhole } = leadingWords(showTemplate(command.text));
  return { ...splitAssignments(words), needs: needs ?? (isWhole ? undefined : 'a shell') } as const;
}

function prepend(words: readonly string[], command: WrittenCommand): WrittenCommand {
  if (words.length === 0) return command;
  return command.kind === 'shell'
    ? { kind: 'shell', text: [`${joinWords(words)} `, ...command.text] }
    : { kind: 'direct', words: [...words.map((word): Template => [word]), ...command.words] };
}

function showCommand(command: WrittenCommand): string {
  if (command.kind === 'shell') return showTemplate(command.text);
  return command.words
    .map((word) => (isLiteral(word) ? quoteWord(showTemplate(word)) : showTemplate(word)))
    .join(' ');
}

/**
 * Turns a step of the config into one that can run. Unlike a dev line, it keeps its wrappers.
 * `language` is set if its runner was guessed.
 * @param isApp Whether this is the last of `scripts`, the one step that can start warm.
 */
export function resolveStep(
  { run, environment, ...options }: StepSettings,
  { vars, guess, node_args: nodeArgs }: Pick<ProfileSettings, 'vars' | 'guess' | 'node_args'>,
  outer: Host,
  isApp = false,
): { step: Step; language?: Language } {
  const written: WrittenCommand =
    typeof run === 'string'
      ? { kind: 'shell', text: parseTemplate(run, vars) }
      : { kind: 'direct', words: run.map((word) => parseTemplate(word, vars)) };
  const { words, variables, needs } = literalStartOf(written);
  const host = withEnvironment(outer, environment, variables);
  const assignments = Object.entries(variables);
  const guessesRunner = assignments.length === 0;
  const program: Program = guess
    ? readProgram(words, host, { needs, nodeArgs, guessesRunner, isSideStep: !isApp })
    : { file: fileRunBy(words, host.cwd) };
  const { file, prefix = [], realPrefix = prefix, coldReason } = program;
  const launched = coldReason ? undefined : program.node;
  const plain = program.words ? prepend(program.words, { kind: 'direct', words: [] }) : written;
  const typed = launched ? [...prefix, ...words] : words;
  const shown = assignments.map(([name, value]) => `${name}=${quoteWord(value)}`);
  // Without a shell, the variables in front of the command become the step's own.
  const literal = Object.entries(launched ? { ...variables, ...program.environment } : {});
  const step: Step = {
    ...options,
    command: launched ?? prepend(realPrefix, plain),
    display: launched
      ? [...shown, joinWords(typed)].join(' ')
      : showCommand(prepend(prefix, plain)),
    words: needs ? undefined : [...assignments.map((pair) => pair.join('=')), ...typed],
    program: file && resolve(host.cwd, file),
    coldReason,
    environment: Object.fromEntries([
      ...Object.entries(environment).map(([name, value]) => [name, parseTemplate(value, vars)]),
      ...literal.map(([name, value]) => [name, [value]]),
    ]),
  };
  return { step, language: program.language };
}

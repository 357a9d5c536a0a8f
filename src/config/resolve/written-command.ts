import { leadingWords } from '../../command/shell.ts';
import { joinWords, quoteWord, splitAssignments } from '../../command/shell-words.ts';
import type { Command, NodeCommand, Template } from '../profile.ts';
import type { ProfileSettings, StepSettings } from '../schema/schema.ts';
import { isLiteral, parseTemplate, showTemplate } from './template.ts';

/** A step's command as the config has it, before a runner is chosen. */
export type WrittenCommand = Exclude<Command, NodeCommand>;

export function writtenCommand(
  run: StepSettings['run'],
  vars: ProfileSettings['vars'],
): WrittenCommand {
  return typeof run === 'string'
    ? { kind: 'shell', text: parseTemplate(run, vars) }
    : { kind: 'direct', words: run.map((word) => parseTemplate(word, vars)) };
}

/** The part of a command that is known before it runs. */
export interface LiteralStart {
  /** Leading `NAME=value` words of a shell command. */
  readonly variables: Readonly<Record<string, string>>;
  /** The literal words after those. */
  readonly words: readonly string[];
  /** Why those words are not the whole command, if they are not. */
  readonly needs?: 'a shell' | 'the names of changed files';
}

export function literalStartOf(command: WrittenCommand): LiteralStart {
  const templates = command.kind === 'shell' ? [command.text] : command.words;
  const end = templates.findIndex((template) => !isLiteral(template));
  const needs = end < 0 ? undefined : 'the names of changed files';
  if (command.kind === 'direct') {
    const words = templates.slice(0, end < 0 ? undefined : end).map(showTemplate);
    return { variables: {}, words, needs };
  }
  const { words, isWhole } = leadingWords(showTemplate(command.text));
  return { ...splitAssignments(words), needs: needs ?? (isWhole ? undefined : 'a shell') };
}

export function prepend(words: readonly string[], command: WrittenCommand): WrittenCommand {
  return command.kind === 'shell'
    ? { kind: 'shell', text: [`${joinWords(words)} `, ...command.text] }
    : { kind: 'direct', words: [...words.map((word): Template => [word]), ...command.words] };
}

/** The command as messages show it. */
export function showCommand(command: Command): string {
  if (command.kind === 'shell') return showTemplate(command.text);
  if (command.kind === 'direct') {
    return command.words
      .map((word) => (isLiteral(word) ? quoteWord(showTemplate(word)) : showTemplate(word)))
      .join(' ');
  }
  const { typescript, nodeArgs, entry, args } = command;
  return joinWords([typescript ? 'tsx' : 'node', ...nodeArgs, entry, ...args]);
}

import { VERBS } from '../../../control/protocol.ts';
import { AS_TOOLS } from '../../../formats/index.ts';
import { FLAGS } from '../../args/flags.ts';

export const SHELLS = ['bash', 'zsh', 'fish'] as const;

/** What can follow a flag: one of some words, or something that the shell looks up. */
export type Value = readonly string[] | 'files' | 'directories' | 'commands' | 'profiles' | 'text';

export interface CompletedFlag {
  readonly names: readonly string[];
  readonly help: string;
  /** Absent if the next word is not its value. */
  readonly value?: Value;
}

/** By what the flag table calls the value. */
const VALUES: Readonly<Record<string, Value>> = {
  FILE: 'files',
  MODULE: 'files',
  PATH: 'files',
  PATHS: 'files',
  PATTERNS: 'files',
  DIR: 'directories',
  COMMAND: 'commands',
  NAME: 'profiles',
  VERB: VERBS,
  SHELL: SHELLS,
  TOOL: ['foremon', ...AS_TOOLS],
  MODE: ['restart', 'wait', 'ignore'],
  WHEN: ['never', 'on-crash', 'always'],
  SIGNAL: ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGKILL', 'SIGUSR1', 'SIGUSR2'],
};

export function completedFlags(): CompletedFlag[] {
  return Object.values(FLAGS).map(({ names, help, value, optional }) => ({
    names,
    help,
    value: value && !optional ? (VALUES[value] ?? 'text') : undefined,
  }));
}

/** The flags whose next word is their value, as `-a|--alias|…`. */
export function valueFlagPattern(flags: readonly CompletedFlag[], separator = '|'): string {
  return flags.flatMap(({ names, value }) => (value ? names : [])).join(separator);
}

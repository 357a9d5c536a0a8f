// A client sends one request as a line of JSON, and gets lines of JSON back.
import type { ProfileStatus } from '../engine/status.ts';

export const VERBS = [
  'wait',
  'status',
  'logs',
  'restart',
  'pause',
  'resume',
  'stop',
  'start',
  'list',
] as const;

export type Verb = (typeof VERBS)[number];

export function isVerb(word: unknown): word is Verb {
  return VERBS.includes(word as Verb);
}

/** Whether `failure` is that of the newest run, as it is also kept after a recovery. */
export function hasFailedNow({ state, run, failure }: ProfileAnswer): boolean {
  if (!failure) return false;
  return state === 'crashed' || (state === 'closed' && failure.run === run?.id);
}

/** Whether this answer to `stop` says that the whole instance is ending. */
export function isEnding({ profiles }: Answer): boolean {
  return profiles.some(({ state }) => state === 'closed');
}

export interface ControlRequest {
  readonly verb: Verb;
  /** One name is sent as a string, which an instance of an earlier release understands. */
  readonly profile?: string | readonly string[];
  readonly follow?: boolean;
}

/** What is kept of one run's output. Printed by `--json`. */
export interface RunOutput {
  readonly run: number;
  readonly text: string;
  /** The start of the output was dropped to stay within the limit. */
  readonly truncated: boolean;
  /** Some of it may have gone where reloader could not copy it, such as to a terminal. */
  readonly partial: boolean;
}

/** Printed by `--json`. */
export interface ProfileAnswer extends Omit<ProfileStatus, 'failure'> {
  readonly failure?: Omit<NonNullable<ProfileStatus['failure']>, 'output'>;
  readonly output?: RunOutput;
  /** From `logs`: the output of a recent run that failed, if the latest did not. */
  readonly failedOutput?: RunOutput;
  /** From `wait`: who holds the port that the run failed to open. */
  readonly hint?: string;
}

/** One instance's answer. Printed by `--json`. */
export interface Answer {
  readonly ok: boolean;
  readonly pid: number;
  readonly cwd: string;
  readonly args: readonly string[];
  readonly paused: boolean;
  readonly configError?: string;
  readonly profiles: readonly ProfileAnswer[];
}

/** More output for `logs --follow`. Printed by `--json`. */
export interface OutputChunk extends RunOutput {
  readonly profile: string;
}

/** For `status`, `reasons` say why a `wait` may never end. */
export type AnswerReply = Readonly<{ type: 'answer'; answer: Answer; reasons?: readonly string[] }>;

export type ControlReply =
  | AnswerReply
  | { readonly type: 'output'; readonly chunk: OutputChunk }
  /** The instance is ending in good order, so there is no more to follow. */
  | { readonly type: 'end' }
  | { readonly type: 'refusal'; readonly message: string; readonly isUnknownProfile?: boolean };

// Puts an instance's answer into words, which the REPL and `--ctl` share, and prints it for `--ctl`.
import { stripVTControlCharacters } from 'node:util';
import {
  type Answer,
  hasFailedNow,
  isEnding,
  type OutputChunk,
  type ProfileAnswer,
  type Verb,
} from '../../control/protocol.ts';
import { escapeControls, printLines, showChanges, showTypeError } from '../session/wording.ts';

const CONFIRMATIONS: Partial<Record<Verb, string>> = {
  pause: 'paused',
  resume: 'resumed',
  stop: 'stopped',
};

export function describeProfile(profile: ProfileAnswer): string {
  const { name, state, assumed, waitingFor, pid, port, url, run } = profile;
  const cause = run?.files.length ? ` (${showChanges(run.files)})` : '';
  const facts = [
    waitingFor
      ? `${state} ${state === 'blocked' ? 'by' : 'for'} ${waitingFor.join(' and ')}`
      : `${assumed ? 'assumed ' : ''}${state}`,
    pid && `pid ${pid}`,
    port && `port ${port}`,
    run && `run ${run.id}${cause}`,
    url,
  ];
  return `${name}: ${facts.filter(Boolean).join(', ')}`;
}

/** The lines below a profile's own. */
function detailsOf(profile: ProfileAnswer, verb: Verb): string[] {
  const { failure, hint, ignored, held, uncounted, unbuilt, compilerErrors } = profile;
  const hasFailed = hasFailedNow(profile);
  const oldFailure = verb === 'status' && !hasFailed && failure;
  const typeErrors = verb === 'status' ? profile.typeErrors : undefined;
  const cannotVouch = verb === 'wait' && profile.unwatched && profile.pid;
  const details = [
    hasFailed && failure?.summary,
    hint,
    oldFailure && `last failure, in run ${oldFailure.run}: ${oldFailure.summary}`,
    ignored && `not acted on, as on_busy is "ignore": ${showChanges(ignored)}`,
    held && `held until the next restart: ${showChanges(held)}`,
    uncounted && `changed, but causes no restart: ${uncounted.join(', ')}`,
    cannotVouch && "not watched, so reloader cannot vouch for edits to this profile's files",
    unbuilt && `the compiler began no build within 3 s of: ${showChanges(unbuilt)}`,
    compilerErrors && 'its output runs, but the compiler found errors:',
    ...(compilerErrors?.split('\n') ?? []).map((line) => line && `  ${line}`),
    typeErrors && `type errors: ${typeErrors.length}`,
    ...(typeErrors ?? []).flatMap(showTypeError).map((line) => `  ${line}`),
  ];
  return details.filter(Boolean).map((line) => `  ${line}`);
}

/** @param caller What the reader must type before a verb, such as `reloader --ctl `. */
export function describeInstance(answer: Answer, verb: Verb, caller = ''): string[] {
  const { profiles, configError, paused } = answer;
  return [
    ...profiles.flatMap((profile) => [describeProfile(profile), ...detailsOf(profile, verb)]),
    ...(configError ? [`the edited config was refused: ${configError}`] : []),
    ...(paused ? [`paused: saves are not acted on until \`${caller}resume\``] : []),
  ];
}

/** A profile's output, after that of an earlier failure. Headings keep the two apart. */
export function outputsOf({ name, output, failedOutput }: ProfileAnswer): OutputChunk[] {
  if (!output) return [];
  if (!failedOutput) return [{ profile: name, ...output }];
  const failed = `--- an earlier run, which failed ---\n${failedOutput.text.trimEnd()}\n`;
  return [
    { profile: name, ...failedOutput, text: failed },
    { profile: name, ...output, text: `--- the latest run ---\n${output.text}` },
  ];
}

/** A remark about the answer. It goes to stderr, so that stdout holds the answer alone. */
export function say(message: string): void {
  process.stderr.write(`[reloader] ${escapeControls(message)}\n`);
}

/** Prints what instances answer, as text or as JSON. */
export class AnswerPrinter {
  private hasLabels: boolean;
  /** The profile whose line of output is unfinished. */
  private openLine?: string;
  /** The profiles for which we have said that output may be missing. */
  private readonly knownPartial = new Set<string>();

  constructor(
    private readonly json: boolean,
    private readonly instances: number,
  ) {
    this.hasLabels = instances > 1;
  }

  answers(verb: Verb, ok: boolean, answers: readonly Answer[]): void {
    if (this.json) {
      process.stdout.write(`${JSON.stringify({ ok, instances: answers })}\n`);
      return;
    }
    for (const answer of answers) {
      const { pid, cwd, args } = answer;
      const confirmation = verb !== 'stop' || isEnding(answer) ? CONFIRMATIONS[verb] : undefined;
      const title = `\`${['reloader', ...args].join(' ')}\` (pid ${pid})`;
      if (confirmation) printLines([`${confirmation} ${title}`]);
      else if (verb === 'list') printLines([`${cwd}: ${title}`]);
      else if (verb === 'status' || this.instances > 1) printLines([title]);
      void this.backlog(answer);
      if (confirmation || verb === 'logs') continue;
      if (this.openLine !== undefined) process.stdout.write('\n');
      this.openLine = undefined;
      const lines = describeInstance(answer, verb, 'reloader --ctl ');
      printLines(verb === 'list' ? lines.map((line) => `  ${line}`) : lines);
    }
  }

  /** Prints the output that came with an answer. */
  async backlog({ profiles }: Answer): Promise<void> {
    this.hasLabels ||= profiles.length > 1;
    // A program that follows the JSON gets the latest run and those after it.
    const outputs = profiles.flatMap((profile) =>
      outputsOf(this.json ? { ...profile, failedOutput: undefined } : profile),
    );
    await Promise.all(outputs.map((output) => this.chunk(output)));
  }

  /** Resolves once it is written. Until then we read no more, so our memory stays bounded. */
  chunk(chunk: OutputChunk): Promise<void> {
    if (!this.json) this.noteGaps(chunk);
    const text = this.json ? `${JSON.stringify(chunk)}\n` : this.label(chunk);
    return new Promise((resolve) => {
      // The reader has left, as `head` does, so there is nobody to follow for.
      process.stdout.write(text, (error) => (error ? process.exit(0) : resolve()));
    });
  }

  private noteGaps({ profile, truncated, partial }: OutputChunk): void {
    const about = this.hasLabels ? ` (${profile})` : '';
    if (truncated) say(`earlier output is left out${about}`);
    if (!partial || this.knownPartial.has(profile)) return;
    this.knownPartial.add(profile);
    say(
      `some output may be missing, as it went straight to a terminal or elsewhere${about}. To keep all of it, use --detach or set output = "prefix".`,
    );
  }

  private label({ profile, text }: OutputChunk): string {
    const shown = process.stdout.isTTY ? text : stripVTControlCharacters(text);
    if (!shown) return '';
    const { openLine } = this;
    this.openLine = shown.endsWith('\n') ? undefined : profile;
    if (!this.hasLabels) return shown;
    const label = `[${escapeControls(profile)}] `;
    const start = openLine === profile ? '' : openLine === undefined ? label : `\n${label}`;
    return start + shown.replace(/\n(?!$)/g, () => `\n${label}`);
  }
}

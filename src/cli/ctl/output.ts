import { stripVTControlCharacters } from 'node:util';
import {
  type Answer,
  hasFailed,
  type OutputChunk,
  type ProfileAnswer,
  type RunOutput,
  type Verb,
} from '../../control/protocol.ts';
import { escapeControls, showChanges, showTypeError } from '../session/wording.ts';

const CONFIRMATIONS: Partial<Record<Verb, string>> = {
  pause: 'paused',
  resume: 'resumed',
  stop: 'stopped',
};

/** A remark about the answer. It goes to stderr, so that stdout holds the answer alone. */
export function say(message: string): void {
  process.stderr.write(`[reloader] ${escapeControls(message)}\n`);
}

function print(line: string): void {
  process.stdout.write(`${escapeControls(line)}\n`);
}

export function describeProfile({
  name,
  state,
  assumed,
  waitingFor,
  pid,
  port,
  run,
}: ProfileAnswer): string {
  const cause = run?.files.length ? ` (${showChanges(run.files)})` : '';
  const facts = [
    waitingFor
      ? `${state} ${state === 'blocked' ? 'by' : 'for'} ${waitingFor.join(' and ')}`
      : `${assumed ? 'assumed ' : ''}${state}`,
    pid && `pid ${pid}`,
    port && `port ${port}`,
    run && `run ${run.id}${cause}`,
  ];
  return `${name}: ${facts.filter(Boolean).join(', ')}`;
}

function printProfile(profile: ProfileAnswer, isDetailed: boolean): void {
  const { failure, ignored, uncounted, typeErrors, unwatched, unbuilt, compilerErrors } = profile;
  print(describeProfile(profile));
  if (failure && hasFailed(profile)) print(`  ${failure.summary}`);
  else if (failure && isDetailed)
    print(`  last failure, in run ${failure.run}: ${failure.summary}`);
  if (ignored) print(`  not acted on, as on_busy is "ignore": ${showChanges(ignored)}`);
  if (uncounted) print(`  changed, but does not count: ${uncounted.join(', ')}`);
  if (unwatched) print('  not watched by reloader, which cannot vouch that your edit is live');
  if (unbuilt) print(`  the compiler began no build within 3 s of: ${showChanges(unbuilt)}`);
  if (compilerErrors) print('  its output runs, but the compiler found errors:');
  for (const line of compilerErrors?.split('\n').filter(Boolean) ?? []) print(`    ${line}`);
  if (!typeErrors || !isDetailed) return;
  print(`  type errors: ${typeErrors.length}`);
  for (const line of typeErrors.flatMap(showTypeError)) print(`    ${line}`);
}

/** Prints what instances answer, as text or as JSON. */
export class AnswerPrinter {
  private hasLabels: boolean;
  /** The profile whose line of output is unfinished. */
  private openLine?: string;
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
      const { pid, args, paused, configError, profiles } = answer;
      const confirmation = CONFIRMATIONS[verb];
      const title = ['reloader', ...args].join(' ');
      if (confirmation) print(`${confirmation} \`${title}\` (pid ${pid})`);
      else if (verb === 'status' || this.instances > 1) print(`\`${title}\` (pid ${pid})`);
      void this.backlog(answer);
      if (confirmation || verb === 'logs') continue;
      if (this.openLine !== undefined) process.stdout.write('\n');
      this.openLine = undefined;
      for (const profile of profiles) printProfile(profile, verb === 'status');
      if (configError) print(`the edited config was refused: ${configError}`);
      if (paused) print('paused: saves are not acted on until `reloader --ctl resume`');
    }
  }

  /** Prints the output that came with an answer. */
  async backlog({ profiles }: Answer): Promise<void> {
    this.hasLabels ||= profiles.length > 1;
    const outputs = profiles.flatMap(({ name, output }) =>
      output ? { profile: name, ...output } : [],
    );
    await Promise.all(outputs.map((output) => this.chunk(output)));
  }

  /** Resolves once it is written. Until then we read no more, so our memory stays bounded. */
  chunk(chunk: OutputChunk): Promise<void> {
    if (!this.json) this.noteGaps(chunk.profile, chunk);
    const text = this.json ? `${JSON.stringify(chunk)}\n` : this.label(chunk);
    return new Promise((resolve) => {
      // The reader has left, as `head` does, so there is nobody to follow for.
      process.stdout.write(text, (error) => (error ? process.exit(0) : resolve()));
    });
  }

  private noteGaps(profile: string, { truncated, partial }: RunOutput): void {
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

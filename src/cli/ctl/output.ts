import { stripVTControlCharacters } from 'node:util';
import {
  type Answer,
  isEnding,
  type OutputChunk,
  type RunOutput,
  type Verb,
} from '../../control/protocol.ts';
import { escapeControls } from '../session/wording.ts';
import { describeInstance, outputsOf } from './answer-text.ts';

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
      const { pid, cwd, args } = answer;
      const confirmation = verb !== 'stop' || isEnding(answer) ? CONFIRMATIONS[verb] : undefined;
      const title = `\`${['reloader', ...args].join(' ')}\` (pid ${pid})`;
      if (confirmation) print(`${confirmation} ${title}`);
      else if (verb === 'list') print(`${cwd}: ${title}`);
      else if (verb === 'status' || this.instances > 1) print(title);
      void this.backlog(answer);
      if (confirmation || verb === 'logs') continue;
      if (this.openLine !== undefined) process.stdout.write('\n');
      this.openLine = undefined;
      for (const line of describeInstance(answer, verb, 'reloader --ctl '))
        print(verb === 'list' ? `  ${line}` : line);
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

import { isatty } from 'node:tty';
import { stripVTControlCharacters } from 'node:util';
import type { Profile } from '../../config/profile.ts';
import type { Engine } from '../../engine/engine.ts';
import type { Transition } from '../../lifecycle/transitions.ts';
import { createLog, type Emit } from '../../support/log.ts';
import { destinationOf } from '../../support/stdio.ts';

/** Only the end of the output can be a prompt, so no more of a chunk is looked at. */
const TAIL_LENGTH = 400;
const ASKS_FOR_SECRET = /pass(word|phrase).*$/i;

/** Follows which apps have left a line unfinished, as a prompt does. */
export class Prompts {
  /** The profiles with an unfinished line, the latest last. */
  private readonly open = new Set<string>();
  private readonly warned = new Set<string>();
  private isMidLine = false;

  constructor(
    private readonly engine: Engine,
    private readonly emit: Emit,
  ) {
    engine.subscribe((name, transition) => {
      const profile = engine.plan.profiles.find((each) => each.name === name);
      if (profile) this.observe(profile, transition);
    });
  }

  get isOpen(): boolean {
    return this.open.size > 0;
  }

  private observe(profile: Profile, transition: Transition): void {
    const { type } = transition;
    const message = type === 'message' ? transition.message : undefined;
    if (type === 'output') this.read(profile, transition.chunk.subarray(-TAIL_LENGTH).toString());
    else if (message?.type === 'output') this.read(profile, message.text.slice(-TAIL_LENGTH));
    else if (message?.type === 'wants-keys') this.warnOfEcho(profile);
    else if (type === 'starting' || type === 'ended') this.open.delete(profile.name);
  }

  private read(profile: Profile, tail: string): void {
    const text = stripVTControlCharacters(tail);
    if (!text) return;
    const isOpen = !text.endsWith('\n');
    if (profile.output === 'inherit') this.isMidLine = isOpen;
    this.open.delete(profile.name);
    if (isOpen) this.open.add(profile.name);
    // The prompt itself is printed first.
    if (isOpen && ASKS_FOR_SECRET.test(text)) setImmediate(() => this.warnOfEcho(profile));
  }

  private warnOfEcho({ name, interactive }: Profile): void {
    if (interactive || !isatty(0) || this.warned.has(name)) return;
    this.warned.add(name);
    createLog(this.emit, name).warning(
      'the app gets whole lines, and what you type is shown, even a password. For hidden input or arrow keys, use --interactive.',
    );
  }

  /** What to write so that a line of ours does not continue one of an app's. */
  lineStart(): string {
    const { isTTY, columns } = process.stderr;
    if (isTTY && columns && process.env.TERM !== 'dumb') {
      const isShared = this.engine.plan.profiles.some(({ output }) => output === 'inherit');
      // Only the terminal knows where its cursor is. A full row of spaces wraps unless the cursor
      // is in the first column, which is how zsh places its prompt.
      return isShared ? `${' '.repeat(columns)}\r\x1b[K` : '';
    }
    const { isMidLine } = this;
    this.isMidLine = false;
    return isMidLine && destinationOf(2, 1).isShared ? '\n' : '';
  }

  /**
   * Sends text, or with `null` the end of input, to the app that prompted last, or else to the
   * first. Returns false if none takes it.
   */
  send(text: string | null): boolean {
    const { monitors } = this.engine;
    const asking = [...this.open].at(-1) ?? '';
    this.open.delete(asking);
    const first = monitors.filter(({ profile }) => profile.name === asking);
    return [...first, ...monitors].some(({ runner }) => runner.write(text));
  }
}

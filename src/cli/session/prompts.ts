import { stripVTControlCharacters } from 'node:util';
import type { Engine } from '../../engine/engine.ts';
import type { Transition } from '../../lifecycle/transitions.ts';

/** A line's end is all that tells a prompt, so no more of a chunk is looked at. */
const TAIL_LENGTH = 400;

/** Follows which apps have left a line unfinished, as a prompt does. */
export class Prompts {
  /** The profiles with an unfinished line, the latest last. */
  private readonly open = new Set<string>();

  constructor(private readonly engine: Engine) {
    engine.subscribe((profile, transition) => this.observe(profile, transition));
  }

  get isOpen(): boolean {
    return this.open.size > 0;
  }

  private observe(profile: string, transition: Transition): void {
    const { type } = transition;
    if (type === 'output') this.read(profile, transition.chunk.subarray(-TAIL_LENGTH).toString());
    else if (type === 'message' && transition.message.type === 'output')
      this.read(profile, transition.message.text.slice(-TAIL_LENGTH));
    else if (type === 'starting' || type === 'ended') this.open.delete(profile);
  }

  private read(profile: string, tail: string): void {
    const text = stripVTControlCharacters(tail);
    if (!text) return;
    this.open.delete(profile);
    if (!text.endsWith('\n')) this.open.add(profile);
  }

  /** Sends input to the app that prompted last, or else to the first. Returns false if none runs. */
  send(text: string): boolean {
    const { monitors } = this.engine;
    const asking = [...this.open].at(-1) ?? '';
    this.open.delete(asking);
    const first = monitors.filter(({ profile }) => profile.name === asking);
    return [...first, ...monitors].some(({ runner }) => runner.write(text));
  }
}

import type { Meaning, Reference } from './meaning.ts';
import type { Outline } from './outline.ts';

export interface Question extends Reference {
  readonly wants: keyof Meaning;
  /** The namespaces and blocks around the name, outermost first, if one of them declares it. */
  readonly within?: readonly Outline[];
}

export type Ask = (question: Question) => Meaning;

import type { Outline, Reference } from './outline.ts';
import type { TypeKind } from './shapes.ts';

/** What tsc knows about a name, as far as that affects output. An empty object means unknown. */
export interface Meaning {
  /** False if nothing of that name exists when the program runs. */
  readonly isValue?: boolean;
  /** `maybe-class` is an interface with a variable of the same name. */
  readonly kind?: TypeKind | 'class' | 'maybe-class';
  /** For a member of a `const enum`, its value as code. */
  readonly constant?: string;
  /** For a constant or a member of any enum, its value if that is a string. */
  readonly text?: string;
}

export interface Question extends Reference {
  readonly wants: keyof Meaning;
  /** The namespaces and blocks around the name, outermost first, if one of them declares it. */
  readonly within?: readonly Outline[];
}

export type Ask = (question: Question) => Meaning;

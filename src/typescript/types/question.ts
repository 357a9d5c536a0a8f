import type { Outline } from './outline.ts';

/** A name, or a path of names through namespaces and enums. */
export interface Reference {
  /** The module that exports it. Without one, it is looked up in the file itself. */
  readonly from?: string;
  readonly path: readonly string[];
  /** Whether it is reached through `import type` or `export type`. */
  readonly isTypeOnly?: boolean;
}

/** The expressions that decorator metadata gives for a type that is not a class. */
export type TypeKind =
  | 'Array'
  | 'BigInt'
  | 'Boolean'
  | 'Function'
  | 'Number'
  | 'Object'
  | 'String'
  | 'Symbol'
  | 'void 0';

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

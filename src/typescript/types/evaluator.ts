import { type Constant, evaluate } from './enums.ts';
import { type Outline, own, type Reference } from './outline.ts';
import type { Shape, TypeKind } from './shapes.ts';
import { type Found, MAX_HOPS, type OutlineScope, type Symbols } from './symbols.ts';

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

/** Global types whose kind does not depend on their arguments. */
const GLOBAL_ARRAYS = /^(Readonly)?Array$/;
const GLOBAL_OBJECTS =
  /^(Record|Pick|Omit|Promise|Date|RegExp|Error|Buffer|(Readonly|Weak)?(Map|Set))$/;
/** Global types that make an object type of an object type. */
const GLOBAL_MAPPINGS = /^(Partial|Required|Readonly)$/;

/** Undefined if only the type checker can tell. */
type KnownKind = TypeKind | undefined;

function unionKind(members: KnownKind[], strictNullChecks: boolean): KnownKind {
  const present = members.filter((kind) => strictNullChecks || kind !== 'void 0');
  const [first = 'void 0'] = present;
  if (members.includes(undefined)) return undefined;
  if (present.some((kind) => kind !== first)) return 'Object';
  // Whether several arrays or functions collapse into one depends on their details.
  return present.length > 1 && /Array|Function/.test(first) ? undefined : first;
}

/** An intersection of object types is one too, and a branded primitive is still that primitive. */
function intersectionKind(members: KnownKind[]): KnownKind {
  const others = members.filter((kind) => kind !== 'Object');
  if (others.length === 0) return 'Object';
  return others.length === 1 && /String|Number/.test(`${others[0]}`) ? others[0] : undefined;
}

/** Works out what a name means from the syntax of its declaration. */
export class Evaluator {
  /** @param checkAlias Asks the type checker for the kind of the alias that is declared at an offset. */
  constructor(
    private readonly symbols: Symbols,
    private readonly strictNullChecks: boolean,
    private readonly checkAlias: (file: string, offset: number) => TypeKind,
  ) {}

  meaningOf(topLevel: OutlineScope, question: Question): Meaning {
    const scope = (question.within ?? []).reduce(
      (parent, outline): OutlineScope => ({ file: parent.file, outline, parent }),
      topLevel,
    );
    const found = this.symbols.find(scope, question);
    if (!found) return {};
    if (question.wants === 'kind') return { kind: this.kindOf(found) };
    if (question.wants === 'isValue')
      return { isValue: Boolean(found.declaration.isValue) && !found.isTypeOnly };
    if (question.wants === 'text') {
      const text = this.valueOf(found, 0);
      return typeof text === 'string' ? { text } : {};
    }
    const isInlined = found.member !== undefined && found.declaration.enum?.isConst;
    const value = isInlined ? this.valueOf(found, 0) : undefined;
    if (value === undefined) return {};
    return { constant: typeof value === 'string' ? JSON.stringify(value) : `${value}` };
  }

  private kindOf(found: Found): Meaning['kind'] {
    const { isClass, isValue, alias, interface: shape } = found.declaration;
    if (isClass) return found.isTypeOnly ? 'Function' : 'class';
    if (isValue && shape && !found.isTypeOnly) return 'maybe-class';
    const kind = this.typeKind(found, 0);
    return kind ?? (alias ? this.checkAlias(found.scope.file, alias.offset) : 'Object');
  }

  /** The kind of the declared type. For a class, that is the type of its instances. */
  private typeKind(found: Found, depth: number): KnownKind {
    const { alias, enum: enumeration, interface: shape = 'Object' } = found.declaration;
    if (!enumeration) return this.shapeKind(found.scope, alias?.shape ?? shape, depth + 1);
    const names = found.member === undefined ? Object.keys(enumeration.members) : [found.member];
    const strings = names.filter(
      (member) => typeof this.valueOf({ ...found, member }, 0) === 'string',
    );
    if (strings.length === 0) return 'Number';
    return strings.length === names.length ? 'String' : 'Object';
  }

  private shapeKind(scope: OutlineScope, shape: Shape, depth: number): KnownKind {
    if (shape === 'complex' || depth > MAX_HOPS) return undefined;
    if (typeof shape === 'string') return shape;
    const kindOfPart = (part: Shape): KnownKind => this.shapeKind(scope, part, depth + 1);
    if ('union' in shape) return unionKind(shape.union.map(kindOfPart), this.strictNullChecks);
    if ('intersection' in shape) return intersectionKind(shape.intersection.map(kindOfPart));
    const found = this.symbols.find(scope, shape);
    if (found) return this.typeKind(found, depth);
    const name = shape.path.join('.');
    if (GLOBAL_MAPPINGS.test(name) && shape.argument)
      return kindOfPart(shape.argument) === 'Object' ? 'Object' : undefined;
    if (GLOBAL_ARRAYS.test(name)) return 'Array';
    return GLOBAL_OBJECTS.test(name) ? 'Object' : undefined;
  }

  /** The value of an enum member or of a constant. */
  private valueOf(found: Found, depth: number): Constant | undefined {
    const { declaration, member, scope } = found;
    const members = declaration.enum?.members;
    const formula = member === undefined ? declaration.formula : own(members, member);
    if (formula === undefined || depth > MAX_HOPS) return undefined;
    return evaluate(formula, (path) => {
      const isSibling = path.length === 1 && own(members, path[0] as string) !== undefined;
      const target = isSibling ? { ...found, member: path[0] } : this.symbols.find(scope, { path });
      return target && this.valueOf(target, depth + 1);
    });
  }
}

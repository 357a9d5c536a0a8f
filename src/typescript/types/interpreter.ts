import type { EmitOptions } from '../transform/options.ts';
import { type Constant, evaluate } from './enums.ts';
import { own } from './outline.ts';
import type { Meaning, Question } from './question.ts';
import type { TypeKind } from './shapes.ts';
import { intersectionKind, type Shape, unionKind } from './shapes.ts';
import { DEEPEST, type Found, type Scope, type Symbols } from './symbols.ts';

/** Global types whose kind does not depend on their arguments. */
const GLOBAL_ARRAYS = /^(Readonly)?Array$/;
const GLOBAL_OBJECTS =
  /^(Record|Pick|Omit|Promise|Date|RegExp|Error|Buffer|(Readonly|Weak)?(Map|Set))$/;
/** Global types that make an object type of an object type. */
const GLOBAL_MAPPINGS = /^(Partial|Required|Readonly)$/;

/** Asks the type checker for the kind of the alias that is declared at an offset. */
export type CheckAlias = (file: string, offset: number) => TypeKind;

function codeOf(value: Constant): string {
  return typeof value === 'string' ? JSON.stringify(value) : `${value}`;
}

/** Works out what a name means from the syntax of its declaration. */
export class Interpreter {
  constructor(
    private readonly symbols: Symbols,
    private readonly options: EmitOptions,
    private readonly checkAlias: CheckAlias,
  ) {}

  meaningOf(topLevel: Scope, question: Question): Meaning {
    const scope = (question.within ?? []).reduce(
      (parent, outline): Scope => ({ file: parent.file, outline, parent }),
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
    return value === undefined ? {} : { constant: codeOf(value) };
  }

  private kindOf(found: Found): Meaning['kind'] {
    const { isClass, isValue, alias, interface: shape } = found.declaration;
    if (isClass) return found.isTypeOnly ? 'Function' : 'class';
    if (isValue && shape && !found.isTypeOnly) return 'maybe-class';
    return (
      this.typeKind(found, 0) ??
      (alias ? this.checkAlias(found.scope.file, alias.offset) : 'Object')
    );
  }

  /** The kind of the declared type, for a class that of its instances. */
  private typeKind(found: Found, depth: number): TypeKind | undefined {
    const { alias, enum: enumeration, interface: shape = 'Object' } = found.declaration;
    if (!enumeration) return this.shapeKind(found.scope, alias?.shape ?? shape, depth + 1);
    const names = found.member === undefined ? Object.keys(enumeration.members) : [found.member];
    const strings = names.filter(
      (member) => typeof this.valueOf({ ...found, member }, 0) === 'string',
    );
    if (strings.length === 0) return 'Number';
    return strings.length === names.length ? 'String' : 'Object';
  }

  private shapeKind(scope: Scope, shape: Shape, depth: number): TypeKind | undefined {
    if (shape === 'complex' || depth > DEEPEST) return undefined;
    if (typeof shape === 'string') return shape;
    if ('union' in shape) {
      const kinds = shape.union.map((member) => this.shapeKind(scope, member, depth + 1));
      return unionKind(kinds, this.options.strictNullChecks);
    }
    if ('intersection' in shape)
      return intersectionKind(
        shape.intersection.map((member) => this.shapeKind(scope, member, depth + 1)),
      );
    const found = this.symbols.find(scope, shape);
    if (found) return this.typeKind(found, depth);
    if (GLOBAL_MAPPINGS.test(shape.path.join('.')) && shape.argument)
      return this.shapeKind(scope, shape.argument, depth + 1) === 'Object' ? 'Object' : undefined;
    if (GLOBAL_ARRAYS.test(shape.path.join('.'))) return 'Array';
    return GLOBAL_OBJECTS.test(shape.path.join('.')) ? 'Object' : undefined;
  }

  /** The value of an enum member or of a constant. */
  private valueOf(found: Found, depth: number): Constant | undefined {
    const { declaration, member, scope } = found;
    const members = declaration.enum?.members;
    const formula = member === undefined ? declaration.formula : own(members, member);
    if (formula === undefined || depth > DEEPEST) return undefined;
    return evaluate(formula, (path) => {
      const isSibling = path.length === 1 && own(members, path[0] as string) !== undefined;
      const target = isSibling ? { ...found, member: path[0] } : this.symbols.find(scope, { path });
      return target && this.valueOf(target, depth + 1);
    });
  }
}

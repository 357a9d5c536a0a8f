import type { Class, Function as FunctionNode, MethodDefinition, Node, TSType } from 'oxc-parser';
import { plainKind } from '../../types/shapes.ts';
import { decoratorsOf, nameOf } from '../ast.ts';
import { type Edit, insert } from '../edits.ts';
import type { NamedTypes } from './named-types.ts';

type Parameter = FunctionNode['params'][number];

function annotationOf(node?: Node): TSType | undefined {
  if (node?.type === 'TSParameterProperty') return annotationOf(node.parameter);
  if (node?.type === 'AssignmentPattern') return annotationOf(node.left);
  return (node as { typeAnnotation?: { typeAnnotation: TSType } } | undefined)?.typeAnnotation
    ?.typeAnnotation;
}

/** A rest parameter is described by the type of its elements. */
function parameterType(parameter: Parameter): TSType | undefined {
  const type = annotationOf(parameter);
  if (parameter.type !== 'RestElement') return type;
  if (type?.type === 'TSArrayType') return type.elementType;
  return type?.type === 'TSTypeReference' ? type.typeArguments?.params[0] : undefined;
}

function parametersOf(method?: MethodDefinition): Parameter[] {
  return method?.value.params.filter((parameter) => nameOf(parameter) !== 'this') ?? [];
}

/** Writes `emitDecoratorMetadata` out as decorators, by tsc's rules, so that no emitter needs types. */
export class Metadata {
  constructor(
    private readonly namedTypes: NamedTypes,
    private readonly strictNullChecks: boolean,
  ) {}

  editsFor(node: Class): Edit[] {
    const methods = node.body.body.filter(
      (member): member is MethodDefinition =>
        member.type === 'MethodDefinition' && member.value.body !== null,
    );
    const edits = node.body.body.flatMap((member) => {
      if (!/^(TSAbstract)?(PropertyDefinition|AccessorProperty)$/.test(member.type)) return [];
      return this.attach(member, [], () => ({ type: this.serialize(annotationOf(member)) }));
    });
    for (const method of methods) {
      const owner = method.kind === 'constructor' ? node : method;
      edits.push(...this.attach(owner, parametersOf(method), () => this.ofMethod(method, methods)));
    }
    return edits;
  }

  /** Metadata must be applied before all other decorators, so it goes behind the one that runs first. */
  private attach(
    owner: Node,
    parameters: Parameter[],
    entries: () => Record<string, string>,
  ): Edit[] {
    const last = [owner, ...parameters].flatMap(decoratorsOf).at(-1);
    if (!last) return [];
    const decorators = Object.entries(entries()).map(
      ([key, value]) => ` @__designMetadata("design:${key}", ${value})`,
    );
    return [insert(last.end, `${decorators.join('')} `)];
  }

  private ofMethod(method: MethodDefinition, methods: MethodDefinition[]): Record<string, string> {
    const list = (parameters: Parameter[]): string =>
      `[${parameters.map((parameter) => this.serialize(parameterType(parameter))).join(', ')}]`;
    const returned = method.value.returnType?.typeAnnotation;
    if (method.kind === 'constructor') return { paramtypes: list(parametersOf(method)) };
    if (method.kind === 'method') {
      const returntype = returned
        ? this.serialize(returned)
        : method.value.async && !method.value.generator
          ? 'Promise'
          : 'void 0';
      return { type: 'Function', paramtypes: list(parametersOf(method)), returntype };
    }
    const accessor = (kind: string): MethodDefinition | undefined =>
      methods.find(
        (other) =>
          other.kind === kind &&
          other.static === method.static &&
          nameOf(other.key) === nameOf(method.key),
      );
    const parameters = parametersOf(accessor('set'));
    const type = annotationOf(parameters[0]) ?? accessor('get')?.value.returnType?.typeAnnotation;
    return { type: this.serialize(type), paramtypes: list(parameters) };
  }

  private serialize(type?: TSType): string {
    switch (type?.type) {
      case undefined:
        return 'Object';
      case 'TSConstructorType':
        return 'Function';
      case 'TSTypePredicate':
        return type.asserts ? 'void 0' : 'Boolean';
      case 'TSTypeReference':
        return this.namedTypes.describe(type);
      case 'TSUnionType':
        return this.common(type.types, 'TSNeverKeyword');
      case 'TSConditionalType':
        return this.common([type.trueType, type.falseType], 'TSNeverKeyword');
      case 'TSIntersectionType':
        return type.types.some((part) => part.type === 'TSNeverKeyword')
          ? 'void 0'
          : this.common(type.types, 'TSUnknownKeyword');
      default:
        return plainKind(type as TSType) ?? 'Object';
    }
  }

  /** What all parts of a type come to, or Object where they differ. */
  private common(parts: readonly TSType[], neutral: TSType['type']): string {
    const ignored = this.strictNullChecks
      ? [neutral]
      : [neutral, 'TSNullKeyword', 'TSUndefinedKeyword'];
    const [first = 'void 0', ...others] = parts
      .filter(({ type }) => !ignored.includes(type))
      .map((part) => this.serialize(part));
    return others.every((other) => other === first) ? first : 'Object';
  }
}

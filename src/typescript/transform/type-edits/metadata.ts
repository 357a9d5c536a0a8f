import type { Class, MethodDefinition, Node, TSType, TSTypeReference } from 'oxc-parser';
import { memo } from '../../memo.ts';
import type { Reference } from '../../types/outline.ts';
import { plainKind } from '../../types/shapes.ts';
import { decoratorsOf, dottedPath, nodeName, walk } from '../ast.ts';
import { type Edit, insert } from '../edits.ts';
import type { SourceFile } from '../source.ts';
import type { NameLookup } from './names.ts';

type Parameter = MethodDefinition['value']['params'][number];

function annotationOf(node?: Node): TSType | undefined {
  if (node?.type === 'TSParameterProperty') return annotationOf(node.parameter);
  if (node?.type === 'AssignmentPattern') return annotationOf(node.left);
  const annotation = node && 'typeAnnotation' in node ? node.typeAnnotation : undefined;
  return annotation?.type === 'TSTypeAnnotation' ? annotation.typeAnnotation : undefined;
}

/** A rest parameter is described by the type of its elements. */
function parameterType(parameter: Parameter): TSType | undefined {
  const type = annotationOf(parameter);
  if (parameter.type !== 'RestElement') return type;
  if (type?.type === 'TSArrayType') return type.elementType;
  return type?.type === 'TSTypeReference' ? type.typeArguments?.params[0] : undefined;
}

function parametersOf(method?: MethodDefinition): Parameter[] {
  return method?.value.params.filter((parameter) => nodeName(parameter) !== 'this') ?? [];
}

/** Writes `emitDecoratorMetadata` out as decorators, by tsc's rules, so that no emitter needs types. */
export class Metadata {
  private readonly decorators: Edit[] = [];
  private readonly imports: Edit[] = [];
  /** For each module whose exports may be only types, the name that it is imported under. */
  private readonly namespaces = new Map<string, string>();

  constructor(
    private readonly source: SourceFile,
    private readonly names: NameLookup,
  ) {}

  edits(): Edit[] {
    walk(this.source.tree(), (node) => {
      if (node.type === 'ClassDeclaration') this.describeClass(node);
    });
    return [...this.decorators, ...this.imports];
  }

  private describeClass(node: Class): void {
    const members = node.body.body;
    for (const member of members)
      if (/^(TSAbstract)?(PropertyDefinition|AccessorProperty)$/.test(member.type))
        this.attach([member], () => ({ type: this.serialize(annotationOf(member)) }));
    const methods = members.filter(
      (each): each is MethodDefinition => each.type === 'MethodDefinition' && !!each.value.body,
    );
    for (const method of methods) {
      const owners = method.kind === 'constructor' ? [node, method] : [method];
      this.attach(owners, () => this.ofMethod(method, methods));
    }
  }

  /** Metadata must be applied before all other decorators, so it goes behind the one that runs first. */
  private attach(owners: Node[], entries: () => Record<string, string>): void {
    const last = owners.flatMap(decoratorsOf).at(-1);
    if (!last) return;
    const decorators = Object.entries(entries()).map(
      ([key, value]) => ` @__designMetadata("design:${key}", ${value})`,
    );
    this.decorators.push(insert(last.end, `${decorators.join('')} `));
  }

  private ofMethod(method: MethodDefinition, methods: MethodDefinition[]): Record<string, string> {
    const list = (parameters: Parameter[]): string =>
      `[${parameters.map((parameter) => this.serialize(parameterType(parameter))).join(', ')}]`;
    if (method.kind === 'constructor') return { paramtypes: list(parametersOf(method)) };
    if (method.kind === 'method') {
      const { returnType, async, generator } = method.value;
      const implied = async && !generator ? 'Promise' : 'void 0';
      const returntype = returnType ? this.serialize(returnType.typeAnnotation) : implied;
      return { type: 'Function', paramtypes: list(parametersOf(method)), returntype };
    }
    const accessor = (kind: string): MethodDefinition | undefined =>
      methods.find(
        (other) =>
          other.kind === kind &&
          other.static === method.static &&
          nodeName(other.key) === nodeName(method.key),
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
        return this.serializeName(type);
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
    const ignored = this.source.options.strictNullChecks
      ? [neutral]
      : [neutral, 'TSNullKeyword', 'TSUndefinedKeyword'];
    const [first = 'void 0', ...others] = parts
      .filter(({ type }) => !ignored.includes(type))
      .map((part) => this.serialize(part));
    return others.every((other) => other === first) ? first : 'Object';
  }

  private serializeName(type: TSTypeReference): string {
    const path = dottedPath(type.typeName) ?? [];
    const [name = '', ...rest] = path;
    const parameter = this.names.typeParameter(name, type);
    if (parameter) {
      // A type parameter takes the kind of its constraint only if that is a primitive.
      const kind = parameter.constraint && plainKind(parameter.constraint);
      return kind && kind !== 'Array' && kind !== 'Function' ? kind : 'Object';
    }
    const isInner = this.names.blocksDeclaring(name, type, 'type');
    const declaration = isInner ? {} : this.names.declarationOf(name);
    if (!declaration) {
      if (name === 'ReadonlyArray') return 'Array';
      return `__classOrObject(typeof ${name} === "undefined" ? 0 : ${path.join('?.')})`;
    }
    const { kind } = this.names.meaningOf(path, 'kind', type);
    if (kind === 'class') return path.join('.');
    if (kind && kind !== 'maybe-class') return kind;
    const { link } = declaration;
    if (link?.isTypeOnly) return 'Object';
    return `__classOrObject(${link?.from && !kind ? this.optionalExport(link, rest) : path.join('?.')})`;
  }

  /** Reads an export that may be only a type. Importing it by name would then stop an ES module. */
  private optionalExport({ from = '', path }: Reference, rest: readonly string[]): string {
    const namespace = memo(this.namespaces, from, () => {
      const name = `__module${this.namespaces.size}`;
      const { body } = this.source.tree();
      const start = body.find((node) => 'source' in node && node.source?.value === from)?.start;
      this.imports.push(insert(start ?? 0, `import * as ${name} from ${JSON.stringify(from)};`));
      return name;
    });
    const members = [...path, ...rest].map((name) => `?.[${JSON.stringify(name)}]`).join('');
    return `${namespace}${members} ?? ${namespace}.default${members}`;
  }
}

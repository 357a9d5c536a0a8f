import type { TSType } from 'oxc-parser';
import { dottedPath } from '../transform/ast.ts';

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

/** What the syntax of a type says about its kind. Only the type checker can judge a `complex` one. */
export type Shape =
  | TypeKind
  | 'complex'
  | { readonly path: readonly string[]; readonly argument?: Shape }
  | { readonly intersection: readonly Shape[] }
  | { readonly union: readonly Shape[] };

const KINDS: Readonly<Partial<Record<TSType['type'], TypeKind>>> = {
  TSAnyKeyword: 'Object',
  TSArrayType: 'Array',
  TSBigIntKeyword: 'BigInt',
  TSBooleanKeyword: 'Boolean',
  TSFunctionType: 'Function',
  TSNeverKeyword: 'void 0',
  TSNullKeyword: 'void 0',
  TSNumberKeyword: 'Number',
  TSObjectKeyword: 'Object',
  TSStringKeyword: 'String',
  TSSymbolKeyword: 'Symbol',
  TSTemplateLiteralType: 'String',
  TSTupleType: 'Array',
  TSUndefinedKeyword: 'void 0',
  TSUnknownKeyword: 'Object',
  TSVoidKeyword: 'void 0',
};

/** The kind of a type that needs no other declaration to be understood. */
export function plainKind(type: TSType): TypeKind | undefined {
  if (type.type === 'TSTypeOperator' && type.operator === 'readonly') return 'Array';
  if (type.type !== 'TSLiteralType') return KINDS[type.type];
  const literal = type.literal.type === 'UnaryExpression' ? type.literal.argument : type.literal;
  if (literal.type !== 'Literal') return 'String';
  if ('bigint' in literal) return 'BigInt';
  if (typeof literal.value === 'number') return 'Number';
  return typeof literal.value === 'boolean' ? 'Boolean' : 'String';
}

export function objectKind(members: readonly { readonly type: string }[]): TypeKind {
  return members.some(({ type }) => type === 'TSCallSignatureDeclaration') ? 'Function' : 'Object';
}

export function shapeOf(type: TSType): Shape {
  if (type.type === 'TSUnionType') return { union: type.types.map(shapeOf) };
  if (type.type === 'TSTypeLiteral') return objectKind(type.members);
  if (type.type === 'TSIntersectionType') return { intersection: type.types.map(shapeOf) };
  if (type.type !== 'TSTypeReference') return plainKind(type) ?? 'complex';
  const argument = type.typeArguments?.params[0];
  return { path: dottedPath(type.typeName) ?? [], argument: argument && shapeOf(argument) };
}

/** The kind of a union that an alias names. Undefined if only the type checker can tell. */
export function unionKind(
  members: readonly (TypeKind | undefined)[],
  strictNullChecks: boolean,
): TypeKind | undefined {
  const present = members.filter((kind) => strictNullChecks || kind !== 'void 0');
  const [first = 'void 0'] = present;
  if (members.includes(undefined)) return undefined;
  if (present.some((kind) => kind !== first)) return 'Object';
  // Whether several arrays or functions collapse into one depends on their details.
  return present.length > 1 && /Array|Function/.test(first) ? undefined : first;
}

/** An intersection of object types is one too, and a branded primitive is still that primitive. */
export function intersectionKind(members: readonly (TypeKind | undefined)[]): TypeKind | undefined {
  const others = members.filter((kind) => kind !== 'Object');
  if (others.length === 0) return 'Object';
  return others.length === 1 && /String|Number/.test(`${others[0]}`) ? others[0] : undefined;
}

/** The kind that a type parameter takes from its constraint. */
export function primitiveKind(type: TSType): TypeKind | undefined {
  const kind = plainKind(type);
  return kind === 'Array' || kind === 'Function' ? undefined : kind;
}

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

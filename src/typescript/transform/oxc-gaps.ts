import type { Node } from 'oxc-parser';
import { decoratorsOf, dottedPath, hasNode, unexported } from './ast.ts';
import type { EmitOptions, SourceFile } from './source.ts';

const HAS_NATIVE_USING = Number.parseInt(process.versions.node, 10) >= 24;

function usesPrivateName(decorator: Node): boolean {
  return hasNode(decorator, ({ type }) => type === 'PrivateIdentifier');
}

/**
 * oxc loses the decorators of static and abstract fields and the keys of computed ones, does not
 * leave static members for last as tsc does, and moves private names out of their class.
 */
function decoratesWrongly(members: readonly Node[]): boolean {
  const isStatic = (member: Node): boolean => 'static' in member && member.static;
  const decorated = members.filter((member) => decoratorsOf(member).length > 0);
  return decorated.some((member, index, all) => {
    if (decoratorsOf(member).some(usesPrivateName)) return true;
    if (member.type === 'TSAbstractPropertyDefinition') return true;
    if (member.type === 'PropertyDefinition' && (member.static || member.computed)) return true;
    return isStatic(member) && !all.slice(index).every(isStatic);
  });
}

/** In oxc, the parts of a namespace or an enum that is declared twice do not see each other's names. */
function hasMergedParts(statements: readonly Node[]): boolean {
  const names = statements
    .map(unexported)
    .filter((node) => node.type === 'TSModuleDeclaration' || node.type === 'TSEnumDeclaration')
    .filter((node) => !node.declare)
    .map((node) => `${node.type} ${dottedPath(node.id)?.[0]}`);
  return new Set(names).size < names.length;
}

function isGap(node: Node, { experimentalDecorators }: EmitOptions): boolean {
  if (node.type === 'Program' || node.type === 'TSModuleBlock') return hasMergedParts(node.body);
  if (node.type === 'VariableDeclaration') return node.kind.endsWith('using') && !HAS_NATIVE_USING;
  if (node.type === 'ClassBody') return experimentalDecorators && decoratesWrongly(node.body);
  return node.type === 'AccessorProperty' || (node.type === 'Decorator' && !experimentalDecorators);
}

/** A quick test that spares most files the parser. A false alarm costs only time. */
function mayHaveGap({ text, options }: SourceFile): boolean {
  const hasOddMembers = /\b(static|abstract)\b|\.#|\]\s*[?!]?\s*[:=;]/.test(text);
  const hasDecorators = /(?<![\w'"])@[\w$(]/.test(text);
  const declared = text.match(/\b(namespace|module|enum)\s+[\w$]+(?=[\s.{])/g) ?? [];
  return (
    (hasDecorators && (hasOddMembers || !options.experimentalDecorators)) ||
    new Set(declared).size < declared.length ||
    /\b(accessor|using)[ \t]+[\w$#["']/.test(text)
  );
}

/** Whether oxc would emit something other than tsc does, or leave syntax that this Node cannot run. */
export function hasOxcGap(source: SourceFile): boolean {
  return mayHaveGap(source) && hasNode(source.tree(), (node) => isGap(node, source.options));
}

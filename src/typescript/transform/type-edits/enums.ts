import type { Node, TSEnumDeclaration } from 'oxc-parser';
import { dottedPath, nodeName, walk } from '../ast.ts';
import { type Edit, replace } from '../edits.ts';
import type { EmitOptions, SourceFile } from '../source.ts';
import type { NameLookup } from './names.ts';

/** oxc takes a member that is set from a name for a number, and would add a reverse mapping. */
function stringMemberEdits({ id, body }: TSEnumDeclaration, names: NameLookup): Edit[] {
  return body.members.flatMap((member) => {
    const { initializer } = member;
    if (!initializer || initializer.type === 'Literal') return [];
    const { text } = names.meaningOf([id.name, nodeName(member.id)], 'text', member);
    return text === undefined ? [] : [replace(initializer, JSON.stringify(text))];
  });
}

/** The value as code, if this is a member of a `const enum` that must be inlined. */
function constantAt(node: Node, names: NameLookup, options: EmitOptions): string | undefined {
  const path = node.type === 'MemberExpression' ? dottedPath(node) : undefined;
  if (!path?.[0]) return undefined;
  const { link, namespace, enum: local } = names.declarationOf(path[0]) ?? {};
  const mayBeEnum = link ? !options.isolatedModules : local?.isConst || namespace;
  if (!mayBeEnum || names.isInnerVariable(path[0], node)) return undefined;
  return names.meaningOf(path, 'constant', node).constant;
}

/** Writes out the values that tsc works out: those of `const enum`s, and of string members. */
export function enumEdits(source: SourceFile, names: NameLookup): Edit[] {
  const edits: Edit[] = [];
  const replaced = new Set<number>();
  const statementStarts = new Set<number>();
  walk(source.tree(), (node, parent) => {
    if (node.type === 'TSClassImplements' || node.type === 'TSInterfaceDeclaration') return false;
    if (node.type === 'TSEnumMember') return !replaced.has(node.initializer?.start ?? -1);
    if (node.type === 'ExpressionStatement') statementStarts.add(node.start);
    for (const edit of node.type === 'TSEnumDeclaration' ? stringMemberEdits(node, names) : []) {
      edits.push(edit);
      replaced.add(edit.start);
    }
    const isCalled = parent?.type === 'CallExpression' && parent.callee === node;
    const constant = isCalled ? undefined : constantAt(node, names, source.options);
    if (!constant) return true;
    // A parenthesis would continue a line that lacks its semicolon.
    edits.push(replace(node, `${statementStarts.has(node.start) ? '0, ' : ''}(${constant})`));
    return false;
  });
  return edits;
}

import type { Node } from 'oxc-parser';
import type { Libraries } from '../libraries.ts';
import { decoratorsOf, languageOf, parse, walk } from './ast.ts';
import type { EmitOptions, Source } from './options.ts';

const HAS_NATIVE_USING = Number.parseInt(process.versions.node, 10) >= 24;

function isDecorated(member: Node): boolean {
  const parameters = member.type === 'MethodDefinition' ? member.value.params : [];
  return [member, ...parameters].some((node) => decoratorsOf(node).length > 0);
}

/**
 * oxc loses the decorators of static fields and the keys of computed ones, and does not leave static
 * members for last as tsc does.
 */
function decoratesWrongly(members: readonly Node[]): boolean {
  const isStatic = (member: Node): boolean => 'static' in member && member.static;
  return members.filter(isDecorated).some((member, index, all) => {
    if (member.type === 'PropertyDefinition' && (member.static || member.computed)) return true;
    return isStatic(member) && !all.slice(index).every(isStatic);
  });
}

function isGap(node: Node, { experimentalDecorators }: EmitOptions): boolean {
  if (node.type === 'VariableDeclaration') return node.kind.endsWith('using') && !HAS_NATIVE_USING;
  if (node.type === 'ClassBody') return experimentalDecorators && decoratesWrongly(node.body);
  return node.type === 'AccessorProperty' || (node.type === 'Decorator' && !experimentalDecorators);
}

/** Whether oxc would emit something other than tsc does, or leave syntax that this Node cannot run. */
export function hasOxcGap(libraries: Libraries, { file, text, options }: Source): boolean {
  const mayDecorate =
    /(^|[^\w'"*] ?)@[\w$(]/m.test(text) &&
    (!options.experimentalDecorators || /\bstatic\b|\]\s*[?!]?\s*[:=;]/.test(text));
  if (!mayDecorate && !/\b(accessor|using)\s+[\w$#["']+\]?\s*([=:;?!}]|of\b|$)/m.test(text))
    return false;
  let isFound = false;
  walk(parse(libraries, text, languageOf(file)), (node) => {
    isFound ||= isGap(node, options);
  });
  return isFound;
}

import type { Class, Program } from 'oxc-parser';
import { decoratorsOf } from '../ast.ts';
import { type Edit, insert } from '../edits.ts';
import type { Source } from '../options.ts';

export const ANONYMOUS_DEFAULT_CLASS =
  /\bdefault\s+(@|(abstract\s+)?class\s*([{<]|(extends|implements)\b))/;

/** tsc names a class that its output must refer to, even in an ES module. */
function needsName(node: Class, hasExperimentalDecorators: boolean): boolean {
  const members = node.body.body;
  const parameters = members.flatMap((member) =>
    member.type === 'MethodDefinition' ? member.value.params : [],
  );
  const isDecorated = [node, ...members, ...parameters].flatMap(decoratorsOf).length > 0;
  if (isDecorated) return hasExperimentalDecorators;
  return members.some(
    (member) => member.type === 'PropertyDefinition' && member.static && member.value,
  );
}

/** Gives `export default class {}` the name that tsc does, where oxc would choose another. */
export function defaultClassEdits({ body }: Program, { text, options }: Source): Edit[] {
  const node = body.find((statement) => statement.type === 'ExportDefaultDeclaration')?.declaration;
  if (node?.type !== 'ClassDeclaration' || node.id) return [];
  if (!needsName(node, options.experimentalDecorators)) return [];
  let count = 1;
  while (new RegExp(`\\bdefault_${count}\\b`).test(text)) count++;
  const start = node.decorators.at(-1)?.end ?? node.start;
  const keyword = /^(?:\/\/.*|\/\*[\s\S]*?\*\/|[^/])*?\bclass\b/.exec(text.slice(start));
  return keyword ? [insert(start + keyword[0].length, ` default_${count} `)] : [];
}

import type { Node, Program } from 'oxc-parser';
import { outlineOf } from '../types/outline.ts';
import { walk } from './ast.ts';
import { type Edit, insert, replace } from './edits.ts';

const REQUIRE = `
import { createRequire as __createRequire } from "node:module";
function require(request) { return __createRequire(import.meta.url)(request); }`;

export function hasTopLevelAwait(program: Program): boolean {
  let isFound = false;
  walk(program, (node) => {
    isFound ||=
      node.type === 'AwaitExpression' ||
      (node.type === 'ForOfStatement' && node.await) ||
      (node.type === 'VariableDeclaration' && node.kind === 'await using');
    return !node.type.includes('Function');
  });
  return isFound;
}

/** Node takes attributes only after `with`, where older code has `assert`. */
function attributeEdits(statement: Node, code: string): Edit[] {
  if (!('attributes' in statement && 'source' in statement)) return [];
  const { source, attributes, end } = statement;
  const [first, last] = [attributes[0], attributes.at(-1)];
  if (!source || !first || !last) return [];
  const hasNames =
    'specifiers' in statement &&
    statement.specifiers.some(({ type }) => /^(Import|Export)Specifier$/.test(type));
  // Node's JSON modules have no named exports. The loader's, which take no attribute, do.
  const isDropped = hasNames && source.value.endsWith('.json');
  const text = isDropped ? ';' : ` with { ${code.slice(first.start, last.end)} };`;
  return [replace({ start: source.end, end }, text)];
}

/** A quick test that spares most ES modules the parser. A false alarm costs only time. */
export function mayHaveAttributes(code: string): boolean {
  return /["'] (assert|with) \{/.test(code);
}

/** The edits that let Node run an ES module's output. */
export function esmEdits({ body }: Program, code: string, callsRequire: boolean): Edit[] {
  const edits = body.flatMap((statement) => attributeEdits(statement, code));
  if (callsRequire && !outlineOf(body).locals.require) edits.push(insert(code.length, REQUIRE));
  return edits;
}

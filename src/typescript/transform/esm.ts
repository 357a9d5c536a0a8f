import { type Edit, insert, replace } from './edits.ts';
import type { Source } from './options.ts';

/** Emitters print one import a line, so this finds the attributes of an import and nothing else. */
const ATTRIBUTES = /^((?:import|export) [^\n]*["'] )(assert|with)( \{[^}\n]*\})(?=;$)/gm;

export const IMPORT_BY_REQUIRE = /^\s*(export\s+)?import\s+[\w$]+\s*=\s*require\s*\(/m;

const REQUIRE = `
import { createRequire as __createRequire } from "node:module";
function require(request) { return __createRequire(import.meta.url)(request); }`;

/** The edits that let Node run an ES module's output. */
export function esmEdits({ text }: Source, code: string): Edit[] {
  const edits: Edit[] = [];
  for (const { 0: whole, 1: head = '', 2: keyword, 3: attributes, index } of code.matchAll(
    ATTRIBUTES,
  )) {
    const span = { start: index + head.length, end: index + whole.length };
    // Node's JSON modules have no named exports. The loader's, which take no attribute, do.
    if (head.includes('{') && /\.json["'] $/.test(head)) edits.push(replace(span, ''));
    else if (keyword === 'assert') edits.push(replace(span, `with${attributes}`));
  }
  if (IMPORT_BY_REQUIRE.test(text) && !/\b(const|let|var|function) require\b/.test(code))
    edits.push(insert(code.length, REQUIRE));
  return edits;
}

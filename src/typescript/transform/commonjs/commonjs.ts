import type { Node, Program } from 'oxc-parser';
import { type Edit, insert, lineStarts, type Mappings, positionOf, replace } from '../edits.ts';
import type { EmitOptions, ErasedSyntax, SourceFile } from '../source.ts';
import { Exports } from './exports.ts';
import { Imports } from './imports.ts';
import { type IsWrapped, localName, TopLevel, WRAPPER_PARAMETERS } from './scopes.ts';

/** What follows the `f` of `(f)()`, `f!()`, `(f as T)()` and `(f satisfies T)()`. */
const WRAPPED = /[\p{ID_Continue}$]+\s*([)!]|(as|satisfies)\b)/uy;

/**
 * Tells whether a callee in the output was more than a name in the source. Emitters drop parentheses
 * and assertions, so only the source map leads back to them.
 */
function wrappedCallees(source: string, output: string, segments: () => Mappings): IsWrapped {
  const [sourceLines, outputLines] = [lineStarts(source), lineStarts(output)];
  return (callee) => {
    const [line, column] = positionOf(outputLines, callee.start);
    const segment = segments()[line]?.find(([start]) => start === column);
    if (!segment || segment.length === 1) return false;
    const offset = (sourceLines[segment[2]] ?? 0) + segment[3];
    // The callee shares its segment with the call, which starts at the parenthesis.
    if (source[offset] === '(') return true;
    WRAPPED.lastIndex = offset;
    return WRAPPED.test(source);
  };
}

function expressionEdits(node: Node, options: EmitOptions): Edit[] {
  if (node.type === 'MetaProperty' && node.meta.name === 'import')
    return [replace(node, '__importMeta()')];
  if (node.type !== 'ImportExpression' || options.dynamicImport === 'import') return [];
  const keyword = { start: node.start, end: node.start + 'import'.length };
  const helper = options.dynamicImport === 'require' ? '__dynamicRequire' : '__dynamicImport';
  return [replace(keyword, helper)];
}

/** Renames the file's own variables that clash with those of Node's CommonJS wrapper. */
function renameWrapperParameters(topLevel: TopLevel, edits: readonly Edit[]): Edit[] {
  const isUntouched = ({ start }: Node): boolean =>
    !edits.some((edit) => edit.start <= start && start < edit.end);
  return WRAPPER_PARAMETERS.flatMap((name) => {
    const declarations = topLevel.variables.get(name)?.identifiers ?? [];
    return [...declarations, ...topLevel.usesOf(name).map(({ identifier }) => identifier)]
      .filter(isUntouched)
      .map((identifier) => topLevel.substitute(identifier, localName(name)));
  });
}

/** The edits that make JavaScript with `import` and `export` the CommonJS that tsc would emit. */
export function commonJsEdits(
  program: Program,
  code: string,
  { text, hasTypes, options }: SourceFile,
  { isModule, assignsExports }: ErasedSyntax,
  segments: () => Mappings,
): Edit[] {
  const topLevel = new TopLevel(code, program, wrappedCallees(text, code, segments));
  const imports = new Imports(topLevel, options);
  const exports = new Exports(program, topLevel, imports);
  let isLate = false;
  for (const statement of program.body) {
    if (statement.type === 'ImportDeclaration') imports.convert(statement, isLate);
    else isLate ||= !('directive' in statement && statement.directive);
  }
  for (const statement of program.body) {
    if (statement.type === 'ExportNamedDeclaration') exports.convertNamed(statement);
    else if (statement.type === 'ExportDefaultDeclaration') exports.convertDefault(statement, code);
    else if (statement.type === 'ExportAllDeclaration') exports.convertAll(statement);
  }
  let prologue = isModule || (options.alwaysStrict && hasTypes) ? '"use strict";' : '';
  if (isModule && !assignsExports)
    prologue += ' Object.defineProperty(exports, "__esModule", { value: true });';
  const edits = [
    insert(program.hashbang ? program.hashbang.end + 1 : 0, `${prologue}${exports.prologue()}\n`),
    ...imports.edits,
    ...exports.edits,
    ...topLevel.importExpressions.flatMap((node) => expressionEdits(node, options)),
  ];
  return [...edits, ...renameWrapperParameters(topLevel, edits)];
}

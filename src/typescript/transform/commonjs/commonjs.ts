import type { Node, Program } from 'oxc-parser';
import type { Libraries } from '../../libraries.ts';
import { languageOf, walk } from '../ast.ts';
import { type Edit, insert, replace } from '../edits.ts';
import type { ErasedSyntax } from '../erased-syntax.ts';
import type { EmitOptions, Source } from '../options.ts';
import type { IsWrapped } from './callees.ts';
import { Exports } from './exports.ts';
import { Imports } from './imports.ts';
import { localName, TopLevel, WRAPPER_PARAMETERS } from './scopes.ts';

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

function expressionEdits(node: Node, options: EmitOptions): Edit[] {
  if (node.type === 'MetaProperty' && node.meta.name === 'import')
    return [replace(node, '__importMeta()')];
  if (node.type !== 'ImportExpression' || options.dynamicImport === 'import') return [];
  const keyword = { start: node.start, end: node.start + 'import'.length };
  const helper = options.dynamicImport === 'require' ? '__dynamicRequire' : '__dynamicImport';
  return [replace(keyword, helper)];
}

/** Frees the names that Node's wrapper declares. */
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
  libraries: Libraries,
  source: Source,
  { isModule, assignsExports }: ErasedSyntax,
  code: string,
  program: Program,
  isWrapped: IsWrapped,
): Edit[] {
  const { options } = source;
  const topLevel = new TopLevel(libraries, code, program, isWrapped);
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
  const hasMark = isModule && !assignsExports;
  const prologue = [
    isModule || (options.alwaysStrict && languageOf(source.file).startsWith('ts'))
      ? '"use strict";'
      : '',
    hasMark ? ' Object.defineProperty(exports, "__esModule", { value: true });' : '',
    exports.prologue(),
  ];
  const edits = [
    insert(program.hashbang ? program.hashbang.end + 1 : 0, `${prologue.join('')}\n`),
    ...imports.edits,
    ...exports.edits,
    ...topLevel.importExpressions.flatMap((node) => expressionEdits(node, options)),
  ];
  return [...edits, ...renameWrapperParameters(topLevel, edits)];
}

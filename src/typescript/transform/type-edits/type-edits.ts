import type { Node, Program } from 'oxc-parser';
import type { Libraries } from '../../libraries.ts';
import type { Ask } from '../../types/question.ts';
import { dottedPath, languageOf, nameOf, parse, walk } from '../ast.ts';
import { type Edit, insert, replace } from '../edits.ts';
import type { EmitOptions, Source } from '../options.ts';
import { aliasEdits } from './alias-edits.ts';
import { ANONYMOUS_DEFAULT_CLASS, defaultClassEdits } from './default-class.ts';
import { enumEdits } from './enum-edits.ts';
import { Metadata } from './metadata.ts';
import { NamedTypes } from './named-types.ts';
import { Names } from './names.ts';

const ALIAS = /\bimport\s+[\p{ID_Continue}$]+\s*=(?!\s*require\b)/u;
const NAME = /[\p{ID_Continue}$]+/gu;
/** A name whose member is read and not called, or which is exported as the default. */
const CANDIDATE =
  /(?<![\p{ID_Continue}$.])([\p{ID_Continue}$]+)\s*(?:\.\s*[\p{ID_Continue}$]+(?![\p{ID_Continue}$(])|\[\s*['"])|\bexport\s+default\s+([\p{ID_Continue}$]+)/gu;

/** A quick test that spares most files the parser. A false alarm costs only time. */
function mayNeedTypes({ text, options }: Source): boolean {
  if (options.emitDecoratorMetadata && text.includes('@')) return true;
  if (/\bexport\s*([{=]|import\b)|\bimport\s*\{\s*\}|\benum\b/.test(text)) return true;
  if (ANONYMOUS_DEFAULT_CLASS.test(text) || ALIAS.test(text)) return true;
  const imported = new Set(
    text
      .match(/\bimport\b[^;]*?(\bfrom\s*['"]|=)/g)
      ?.join(' ')
      .match(NAME),
  );
  for (const [, owner, exported] of text.matchAll(CANDIDATE))
    if (imported.has(owner ?? exported ?? '')) return true;
  return false;
}

/** Marks each re-exported type with `type`, so that the emitter drops it. */
function typeExportEdits(statement: Node, names: Names, ask: Ask): Edit[] {
  const isImportedType = (name: string): boolean =>
    names.declarationOf(name)?.link !== undefined &&
    names.meaningOf([name], 'isValue').isValue === false;
  if (statement.type === 'ExportDefaultDeclaration') {
    const { declaration } = statement;
    const isType = declaration.type === 'Identifier' && isImportedType(declaration.name);
    return isType ? [replace(statement, 'export {};')] : [];
  }
  if (statement.type !== 'ExportNamedDeclaration' || statement.exportKind === 'type') return [];
  const from = statement.source?.value;
  const isType = (name: string): boolean =>
    from ? ask({ from, path: [name], wants: 'isValue' }).isValue === false : isImportedType(name);
  return statement.specifiers
    .filter(({ exportKind, local }) => exportKind !== 'type' && isType(nameOf(local)))
    .map(({ start }) => insert(start, 'type '));
}

/** tsc assigns `module.exports` last, and not at all if it would be a type. */
function exportAssignmentEdits({ body }: Program, { text }: Source, names: Names): Edit[] {
  const statement = body.find((node) => node.type === 'TSExportAssignment');
  const path = statement && dottedPath(statement.expression);
  if (!path) return [];
  if (names.meaningOf(path, 'isValue').isValue === false) return [replace(statement, ';')];
  if (statement === body.at(-1)) return [];
  const moved = `\n${text.slice(statement.start, statement.end)}`;
  return [replace(statement, ';'), insert(text.length, moved)];
}

/** oxc would keep `import {} from`, for its side effects. */
function emptyImportEdits(program: Program, { text, options }: Source): Edit[] {
  const isEmpty = (node: Node): boolean =>
    node.type === 'ImportDeclaration' && /^import\s*\{\s*\}/.test(text.slice(node.start, node.end));
  const dropped = options.verbatimModuleSyntax ? [] : program.body.filter(isEmpty);
  return dropped.map((node) => replace(node, 'export {};'));
}

function metadataEdits(program: Program, names: Names, options: EmitOptions): Edit[] {
  const types = new NamedTypes(program, names);
  const metadata = new Metadata(types, options.strictNullChecks);
  const edits: Edit[] = [];
  walk(program, (node) => {
    if (node.type === 'ClassDeclaration') edits.push(...metadata.editsFor(node));
  });
  return [...edits, ...types.imports];
}

/** The edits that spell out what tsc would learn from the declarations of the names in a file. */
export function typeEdits(libraries: Libraries, source: Source, ask: Ask): Edit[] {
  const { file, text, options } = source;
  const language = languageOf(file);
  if (!language.startsWith('ts') || !mayNeedTypes(source)) return [];
  const program = parse(libraries, text, language);
  const names = new Names(program, ask);
  return [
    ...program.body.flatMap((statement) => typeExportEdits(statement, names, ask)),
    ...aliasEdits(program.body, names),
    ...emptyImportEdits(program, source),
    ...exportAssignmentEdits(program, source, names),
    ...defaultClassEdits(program, source),
    ...enumEdits(program, names, options),
    ...(options.emitDecoratorMetadata ? metadataEdits(program, names, options) : []),
  ];
}

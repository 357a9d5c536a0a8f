import type { Class, Node } from 'oxc-parser';
import type { Ask } from '../../types/evaluator.ts';
import { own } from '../../types/outline.ts';
import { decoratorsOf, dottedPath, nodeName, unexported } from '../ast.ts';
import { type Edit, insert, replace } from '../edits.ts';
import type { SourceFile } from '../source.ts';
import { enumEdits } from './enums.ts';
import { Metadata } from './metadata.ts';
import { NameLookup } from './names.ts';

const ANONYMOUS_DEFAULT_CLASS =
  /\bdefault\s+(@|(abstract\s+)?class\s*([{<]|(extends|implements)\b))/;
const ALIAS = /\bimport\s+[\p{ID_Continue}$]+\s*=(?!\s*require\b)/u;
const NAME = /[\p{ID_Continue}$]+/gu;
/**
 * A name whose member is read and not called, or which is exported as the default. The end of a
 * string, as in `from './user.js'`, does not count.
 */
const CANDIDATE =
  /(?<![\p{ID_Continue}$.])([\p{ID_Continue}$]+)\s*(?:\.\s*[\p{ID_Continue}$]+(?![\p{ID_Continue}$('"])|\[\s*['"])|\bexport\s+default\s+([\p{ID_Continue}$]+)/gu;

/** A quick test that spares most files the parser. A false alarm costs only time. */
function mayNeedTypes({ text, options }: SourceFile): boolean {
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
function typeExportEdits(statement: Node, names: NameLookup): Edit[] {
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
    from
      ? names.ask({ from, path: [name], wants: 'isValue' }).isValue === false
      : isImportedType(name);
  return statement.specifiers
    .filter(({ exportKind, local }) => exportKind !== 'type' && isType(nodeName(local)))
    .map(({ start }) => insert(start, 'type '));
}

/** tsc assigns `module.exports` last, and not at all if it would be a type. */
function exportAssignmentEdits(source: SourceFile, names: NameLookup): Edit[] {
  const { body } = source.tree();
  const statement = body.find((node) => node.type === 'TSExportAssignment');
  const path = statement && dottedPath(statement.expression);
  if (!path) return [];
  if (names.meaningOf(path, 'isValue').isValue === false) return [replace(statement, ';')];
  if (statement === body.at(-1)) return [];
  const moved = `\n${source.text.slice(statement.start, statement.end)}`;
  return [replace(statement, ';'), insert(source.text.length, moved)];
}

/** oxc would keep `import {} from`, for its side effects. */
function emptyImportEdits(node: Node, { text, options }: SourceFile): Edit[] {
  if (node.type !== 'ImportDeclaration' || options.verbatimModuleSyntax) return [];
  const isEmpty = /^import\s*\{\s*\}/.test(text.slice(node.start, node.end));
  return isEmpty ? [replace(node, 'export {};')] : [];
}

/** Whether a name, through any aliases, stands for one that the file neither declares nor imports. */
function isGlobal(name: string, at: Node, names: NameLookup, seen = new Set<string>()): boolean {
  if (seen.has(name)) return false;
  const blocks =
    names.blocksDeclaring(name, at, 'type') ?? names.blocksDeclaring(name, at, 'value');
  const inner = blocks?.map(({ locals }) => own(locals, name)).findLast(Boolean);
  const declaration = inner ?? names.declarationOf(name);
  if (!declaration) return true;
  const target = declaration.link?.from === undefined ? declaration.link?.path[0] : undefined;
  return target !== undefined && isGlobal(target, at, names, seen.add(name));
}

/** Keeps `import Name = Space.Name` from reading a namespace that has only types. */
function aliasEdits(statement: Node, names: NameLookup, isTopLevel = true): Edit[] {
  const node = unexported(statement);
  if (node.type === 'TSModuleDeclaration' && !node.declare)
    return node.body?.body.flatMap((inner) => aliasEdits(inner, names, false)) ?? [];
  if (node.type !== 'TSImportEqualsDeclaration') return [];
  const { name } = node.id;
  const isExported = node !== statement;
  const path = dottedPath(node.moduleReference) ?? [];
  const [root] = path;
  // Global declarations are not read, so this may be a type such as `NodeJS.Timeout`.
  if (root && isGlobal(root, node, names)) {
    const value = `typeof ${root} === "undefined" ? void 0 : ${path.join('?.')}`;
    return [replace(node, `${isExported ? 'const' : 'var'} ${name} = ${value};`)];
  }
  // The emitter itself drops an unused `import name = require()`.
  if (!root && !isExported) return [];
  if (names.meaningOf([name], 'isValue', node).isValue !== false) return [];
  return [replace(statement, isTopLevel && isExported ? 'export {};' : ';')];
}

/** tsc names a class that its output must refer to, even in an ES module. */
function needsName(node: Class, hasExperimentalDecorators: boolean): boolean {
  const members = node.body.body;
  if ([node, ...members].flatMap(decoratorsOf).length > 0) return hasExperimentalDecorators;
  return members.some((each) => each.type === 'PropertyDefinition' && each.static && each.value);
}

/** Gives `export default class {}` the name that tsc does, where oxc would choose another. */
function defaultClassEdits(statement: Node, { text, options }: SourceFile): Edit[] {
  const node = statement.type === 'ExportDefaultDeclaration' ? statement.declaration : undefined;
  if (node?.type !== 'ClassDeclaration' || node.id) return [];
  if (!needsName(node, options.experimentalDecorators)) return [];
  let count = 1;
  while (new RegExp(`\\bdefault_${count}\\b`).test(text)) count++;
  const start = node.decorators.at(-1)?.end ?? node.start;
  const keyword = /^(?:\/\/.*|\/\*[\s\S]*?\*\/|[^/])*?\bclass\b/.exec(text.slice(start));
  return keyword ? [insert(start + keyword[0].length, ` default_${count} `)] : [];
}

/** The edits that spell out what tsc would learn from the declarations of the names in a file. */
export function typeEdits(source: SourceFile, ask: Ask): Edit[] {
  if (!source.hasTypes || !mayNeedTypes(source)) return [];
  const names = new NameLookup(source.tree(), ask);
  const statementEdits = (statement: Node): Edit[] => [
    ...typeExportEdits(statement, names),
    ...aliasEdits(statement, names),
    ...emptyImportEdits(statement, source),
    ...defaultClassEdits(statement, source),
  ];
  return [
    ...source.tree().body.flatMap(statementEdits),
    ...exportAssignmentEdits(source, names),
    ...enumEdits(source, names),
    ...(source.options.emitDecoratorMetadata ? new Metadata(source, names).edits() : []),
  ];
}

import type { Node, TSImportEqualsDeclaration } from 'oxc-parser';
import { own } from '../../types/outline.ts';
import { dottedPath, unexported } from '../ast.ts';
import { type Edit, replace } from '../edits.ts';
import type { Names } from './names.ts';

/** Whether a name, through any aliases, stands for one that the file neither declares nor imports. */
function isGlobal(name: string, at: Node, names: Names, seen = new Set<string>()): boolean {
  if (seen.has(name)) return false;
  const blocks = names.blocksDeclaring(name, at, true) ?? names.blocksDeclaring(name, at, false);
  const inner = blocks?.map(({ locals }) => own(locals, name)).findLast(Boolean);
  const declaration = inner ?? names.declarationOf(name);
  if (!declaration) return true;
  const target = declaration.link?.from === undefined ? declaration.link?.path[0] : undefined;
  return target !== undefined && isGlobal(target, at, names, seen.add(name));
}

function editsFor(
  alias: TSImportEqualsDeclaration,
  statement: Node,
  names: Names,
  isTopLevel: boolean,
): Edit[] {
  const { name } = alias.id;
  const isExported = alias !== statement;
  const path = dottedPath(alias.moduleReference) ?? [];
  const [root] = path;
  // Global declarations are not read, so this may be a type such as `NodeJS.Timeout`.
  if (root && isGlobal(root, alias, names)) {
    const value = `typeof ${root} === "undefined" ? void 0 : ${path.join('?.')}`;
    return [replace(alias, `${isExported ? 'const' : 'var'} ${name} = ${value};`)];
  }
  // The emitter itself drops an unused `import name = require()`.
  if (!root && !isExported) return [];
  const { isValue } = names.meaningOf([name], 'isValue', names.blocksDeclaring(name, alias, true));
  if (isValue !== false) return [];
  return [replace(statement, isTopLevel && isExported ? 'export {};' : ';')];
}

/** Keeps `import Name = Space.Name` from reading a namespace that has only types. */
export function aliasEdits(statements: readonly Node[], names: Names, isTopLevel = true): Edit[] {
  return statements.flatMap((statement) => {
    const node = unexported(statement);
    if (node.type === 'TSImportEqualsDeclaration')
      return editsFor(node, statement, names, isTopLevel);
    const hasCode = node.type === 'TSModuleDeclaration' && !node.declare;
    return hasCode ? aliasEdits(node.body?.body ?? [], names, false) : [];
  });
}

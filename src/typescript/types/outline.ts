import type { Node, TSModuleDeclaration } from 'oxc-parser';
import { boundNames, dottedPath, importedName, nodeName } from '../transform/ast.ts';
import { enumMembers, type Formula, formulaOf } from './enums.ts';
import { objectKind, type Shape, shapeOf } from './shapes.ts';

/** A name, or a path of names through namespaces and enums. */
export interface Reference {
  /** The module that exports it. Without one, it is looked up in the file itself. */
  readonly from?: string;
  readonly path: readonly string[];
  /** Whether it is reached through `import type` or `export type`. */
  readonly isTypeOnly?: boolean;
}

/** All that one name declares. TypeScript merges, say, an interface and a variable. */
export interface Declaration {
  link?: Reference;
  isValue?: boolean;
  isClass?: boolean;
  interface?: Shape;
  alias?: { readonly shape: Shape; readonly offset: number };
  enum?: { readonly isConst: boolean; readonly members: Record<string, Formula> };
  /** The value of a `const`, which an enum member may use. */
  formula?: Formula;
  namespace?: Outline;
}

/** The declarations of a module or a namespace, as JSON that can be cached. */
export interface Outline {
  readonly locals: Record<string, Declaration>;
  /** `export =` is listed under `=`. */
  readonly exports: Record<string, Reference>;
  readonly stars: Reference[];
  /** Each `declare module 'name'`, by its name without `node:`. */
  modules?: Record<string, Outline>;
}

/** Reads a table that came from JSON, where `constructor` and the like are inherited. */
export function own<Value>(
  table: Record<string, Value> | undefined,
  name: string,
): Value | undefined {
  return table && Object.hasOwn(table, name) ? table[name] : undefined;
}

function declare({ locals }: Outline, name: string, facts: Declaration): string[] {
  locals[name] = { ...own(locals, name), ...facts };
  return [name];
}

function addNamespace(outline: Outline, node: TSModuleDeclaration, isAmbient: boolean): string[] {
  const [name, ...nested] = dottedPath(node.id) ?? [];
  if (!name) return [];
  const namespace = own(outline.locals, name)?.namespace ?? outlineOf([]);
  let inner = namespace;
  const chain = nested.map((part) => {
    const parent = inner;
    inner = own(parent.locals, part)?.namespace ?? outlineOf([]);
    parent.exports[part] = { path: [part] };
    return [parent, part, inner] as const;
  });
  outlineOf(node.body?.body ?? [], isAmbient || node.declare, inner);
  // A namespace is a value if it holds one, or has an `export import` and is not just declared.
  const isValue = Object.entries(inner.locals).some(
    ([key, local]) =>
      local.isValue || (local.link && !isAmbient && !node.declare && own(inner.exports, key)),
  );
  for (const [parent, part, child] of chain) declare(parent, part, { namespace: child, isValue });
  return declare(outline, name, isValue ? { namespace, isValue } : { namespace });
}

/**
 * Adds a `declare module 'name'`. Other files may merge a class into its names, so only aliases and
 * enums, which cannot be merged with one, count as its exports.
 */
function addAmbientModule(outline: Outline, node: TSModuleDeclaration): string[] {
  const name = nodeName(node.id).replace(/^node:/, '');
  outline.modules ??= {};
  const module = outlineOf(node.body?.body ?? [], true, own(outline.modules, name));
  for (const exported of Object.keys(module.exports)) {
    const local = own(module.locals, exported);
    if (!local?.alias && !local?.enum) delete module.exports[exported];
  }
  outline.modules[name] = { ...module, stars: [] };
  return [];
}

/** Returns the names that the statement declares. */
function addDeclaration(outline: Outline, node: Node, isAmbient: boolean): string[] {
  const name = 'id' in node && node.id ? nodeName(node.id) : 'default';
  switch (node.type) {
    case 'VariableDeclaration':
      return node.declarations.flatMap(({ id, init }) => {
        const formula =
          node.kind === 'const' && id.type === 'Identifier' && init ? formulaOf(init) : null;
        return boundNames(id).flatMap((bound) =>
          declare(outline, bound, { isValue: true, formula }),
        );
      });
    case 'FunctionDeclaration':
    case 'TSDeclareFunction':
      return declare(outline, name, { isValue: true });
    case 'ClassDeclaration':
      return declare(outline, name, { isValue: true, isClass: true });
    case 'TSInterfaceDeclaration':
      return declare(outline, name, { interface: objectKind(node.body.body) });
    case 'TSTypeAliasDeclaration': {
      const alias = { shape: shapeOf(node.typeAnnotation), offset: node.id.start };
      return declare(outline, name, { alias });
    }
    case 'TSEnumDeclaration': {
      const members = { ...own(outline.locals, name)?.enum?.members, ...enumMembers(node) };
      const isValue = !(node.const && (isAmbient || node.declare));
      return declare(outline, name, { isValue, enum: { isConst: node.const, members } });
    }
    case 'TSModuleDeclaration':
      return node.id.type === 'Literal'
        ? addAmbientModule(outline, node as TSModuleDeclaration)
        : addNamespace(outline, node as TSModuleDeclaration, isAmbient);
    case 'TSImportEqualsDeclaration': {
      const target = node.moduleReference;
      const link =
        target.type === 'TSExternalModuleReference'
          ? { from: target.expression.value, path: [] }
          : { path: dottedPath(target) ?? [] };
      return declare(outline, name, { link: { ...link, isTypeOnly: node.importKind === 'type' } });
    }
    default:
      return [];
  }
}

function isTypeOnly(...nodes: (Node & { importKind?: string; exportKind?: string })[]): boolean {
  return nodes.some(({ importKind, exportKind }) => importKind === 'type' || exportKind === 'type');
}

function addStatement(outline: Outline, node: Node, isAmbient: boolean): void {
  const { exports, stars } = outline;
  if (node.type === 'ImportDeclaration') {
    for (const specifier of node.specifiers) {
      const name = importedName(specifier);
      const path = name === undefined ? [] : [name];
      const link = { from: node.source.value, path, isTypeOnly: isTypeOnly(node, specifier) };
      declare(outline, specifier.local.name, { link });
    }
  } else if (node.type === 'ExportAllDeclaration') {
    const link = { from: node.source.value, path: [], isTypeOnly: isTypeOnly(node) };
    if (node.exported) exports[nodeName(node.exported)] = link;
    else stars.push(link);
  } else if (node.type === 'ExportNamedDeclaration') {
    const names = node.declaration ? addDeclaration(outline, node.declaration, isAmbient) : [];
    for (const name of names) exports[name] = { path: [name] };
    for (const specifier of node.specifiers) {
      const link = { from: node.source?.value, path: [nodeName(specifier.local)] };
      exports[nodeName(specifier.exported)] = { ...link, isTypeOnly: isTypeOnly(node, specifier) };
    }
  } else if (node.type === 'ExportDefaultDeclaration') {
    const path =
      dottedPath(node.declaration) ?? addDeclaration(outline, node.declaration, isAmbient);
    exports.default = {
      path: path.length > 0 ? path : declare(outline, 'default', { isValue: true }),
    };
  } else if (node.type === 'TSExportAssignment')
    exports['='] = { path: dottedPath(node.expression) ?? ['='] };
  else {
    // An ambient declaration is exported without the keyword.
    for (const name of addDeclaration(outline, node, isAmbient))
      if (isAmbient) exports[name] ??= { path: [name] };
  }
}

export function outlineOf(
  statements: readonly Node[],
  isAmbient = false,
  outline: Outline = { locals: {}, exports: {}, stars: [] },
): Outline {
  for (const statement of statements) addStatement(outline, statement, isAmbient);
  return outline;
}

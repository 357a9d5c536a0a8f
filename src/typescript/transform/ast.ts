import type { ImportDeclarationSpecifier, Node, Program } from 'oxc-parser';
import { library } from '../libraries.ts';

type Dialect = 'js' | 'jsx' | 'ts' | 'tsx' | 'dts';

export function dialectOf(file: string): Dialect {
  if (/\.d\.[cm]?ts$/.test(file)) return 'dts';
  return (/\.[cm]?([jt]sx?)$/.exec(file)?.[1] as Dialect | undefined) ?? 'js';
}

/** The program has no statements if a syntax error stopped the parser. */
export function parseProgram(text: string, lang: Dialect): Program {
  const options = { lang, sourceType: 'unambiguous', preserveParens: false } as const;
  const { program } = library('oxc-parser').parseSync(`file.${lang}`, text, options);
  // The addon gives the program as JSON, and the package's own wrapper as an object.
  return typeof program === 'string' ? JSON.parse(program).node : program;
}

/**
 * Visits a node and all below it, in the order of the source, except below those for which `visit`
 * returns false. It keeps its own stack, since generated code can nest deeper than calls may.
 */
export function walk(root: Node, visit: (node: Node, parent?: Node) => unknown): void {
  const nodes = [root];
  const parents: (Node | undefined)[] = [undefined];
  for (let node = nodes.pop(); node; node = nodes.pop()) {
    if (visit(node, parents.pop()) === false) continue;
    const values = Object.values(node);
    while (values.length > 0) {
      const value = values.pop();
      if (typeof value !== 'object' || value === null) continue;
      if (Array.isArray(value)) for (const item of value) values.push(item);
      else if (value.type) {
        nodes.push(value);
        parents.push(node);
      }
    }
  }
}

/** Whether a node, or any below it, passes a test. */
export function hasNode(root: Node, test: (node: Node) => boolean): boolean {
  let isFound = false;
  walk(root, (node) => {
    isFound ||= test(node);
  });
  return isFound;
}

export function isModuleStatement({ type }: Node): boolean {
  return /^(Import|Export\w+)Declaration$/.test(type);
}

/** The declaration in an `export` statement, or else the statement itself. */
export function unexported(statement: Node): Node {
  return (statement.type === 'ExportNamedDeclaration' && statement.declaration) || statement;
}

/** The text of an identifier, or of a string in its place. */
export function nodeName(node: Node): string {
  return 'name' in node ? `${node.name}` : `${'value' in node ? node.value : ''}`;
}

/** The export that a specifier imports. Undefined if it imports the whole namespace. */
export function importedName(specifier: ImportDeclarationSpecifier): string | undefined {
  if (specifier.type === 'ImportSpecifier') return nodeName(specifier.imported);
  return specifier.type === 'ImportDefaultSpecifier' ? 'default' : undefined;
}

/** The names in `a.b.c`, as a type or as a value. Undefined for anything else. */
export function dottedPath(node: Node): string[] | undefined {
  if (node.type === 'Identifier') return [node.name];
  const extend = (head: Node, last: Node): string[] | undefined =>
    dottedPath(head)?.concat(nodeName(last));
  if (node.type === 'TSQualifiedName') return extend(node.left, node.right);
  if (node.type !== 'MemberExpression') return undefined;
  const isNamed = node.property.type === (node.computed ? 'Literal' : 'Identifier');
  return isNamed ? extend(node.object, node.property) : undefined;
}

/** The names that a declaration's identifier or pattern binds. */
export function boundNames(pattern: Node | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap(boundNames);
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames);
    case 'Property':
      return boundNames(pattern.value);
    case 'AssignmentPattern':
      return boundNames(pattern.left);
    case 'RestElement':
      return boundNames(pattern.argument);
    default:
      return [];
  }
}

/** The decorators of a class, a member or a parameter. A method's include those of its parameters. */
export function decoratorsOf(node: Node): readonly Node[] {
  const parameters = node.type === 'MethodDefinition' ? node.value.params : [];
  return [node, ...parameters].flatMap((each) => ('decorators' in each && each.decorators) || []);
}

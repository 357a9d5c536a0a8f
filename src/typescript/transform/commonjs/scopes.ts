import type { Node, Program } from 'oxc-parser';
import { library } from '../../libraries.ts';
import { boundNames, nodeName, unexported, walk } from '../ast.ts';
import { type Edit, lastAtMost, replace } from '../edits.ts';
import type { Variable, VariableUse } from './eslint-scope.ts';

export type IsWrapped = (callee: Node) => boolean;

export function member(object: string, name: string): string {
  return /^[a-z_$][\w$]*$/i.test(name) ? `${object}.${name}` : `${object}[${JSON.stringify(name)}]`;
}

/** A file that is written as an ES module may declare these itself, as in `const require = …`. */
export const WRAPPER_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

/** The name that a top-level variable has in CommonJS output. */
export function localName(name: string): string {
  return WRAPPER_PARAMETERS.includes(name) ? `${name}$local` : name;
}

export function isInFunction({ from }: VariableUse): boolean {
  return from.variableScope.type !== 'module';
}

/** The names whose uses the conversion may rewrite: those imported or exported, and the wrapper's. */
function moduleNames({ body }: Program): Set<string> {
  const names = body.flatMap((statement) => {
    const node = unexported(statement);
    if ('specifiers' in node) return node.specifiers.map(({ local }) => nodeName(local));
    if (node === statement) return [];
    if ('declarations' in node) return node.declarations.flatMap(({ id }) => boundNames(id));
    return 'id' in node && node.id ? [nodeName(node.id)] : [];
  });
  return new Set([...names, ...WRAPPER_PARAMETERS]);
}

const WORD = /[\p{ID_Continue}$\\]+/gu;
/** For each type of node, the list from which items that mention none of those names are dropped. */
const PRUNED_LISTS: Readonly<Partial<Record<Node['type'], string>>> = {
  ArrayExpression: 'elements',
  BlockStatement: 'body',
  ClassBody: 'body',
  FunctionDeclaration: 'params',
  ObjectExpression: 'properties',
};
const CHAINS = new Set(['BinaryExpression', 'LogicalExpression']);

/** The operands of `a + b + c` as one list, which eslint-scope then reads without recursion. */
function operandsOf(chain: Node): Node[] {
  const operands: Node[] = [];
  walk(chain, (node) => {
    if (!CHAINS.has(node.type)) operands.push(node);
    return CHAINS.has(node.type);
  });
  return operands;
}

/** The imported and exported variables of a JavaScript module, and the rewriting of their uses. */
export class TopLevel {
  readonly variables: ReadonlyMap<string, Variable>;
  /** The words in the file that a generated name such as `user_js_1` could clash with. */
  readonly numberedWords = new Set<string>();
  /** Every `import.meta` and `import()`. */
  readonly importExpressions: Node[] = [];
  private readonly parents = new Map<Node, Node | undefined>();

  /** Drops the parts of `program` that the conversion has no use for. */
  constructor(
    code: string,
    program: Program,
    private readonly isWrapped: IsWrapped,
  ) {
    const names = moduleNames(program).add('import');
    const mentions: number[] = [];
    for (const { 0: word, index } of code.matchAll(WORD)) {
      if (names.has(word) || word.includes('\\u')) mentions.push(index);
      if (/_\d+$/.test(word) && !/["']/.test(code.charAt(index - 1))) this.numberedWords.add(word);
    }
    // Code that mentions none of the names cannot use or hide one. Most of a large file is such.
    const hasMention = (node: Node | null): boolean =>
      node !== null && (mentions[lastAtMost(mentions, node.end - 1)] ?? -1) >= node.start;
    walk(program, (node, parent) => {
      const list = PRUNED_LISTS[node.type];
      const fields = node as unknown as Record<string, (Node | null)[]>;
      if (list) fields[list] = fields[list]?.filter(hasMention) ?? [];
      else if (node.type === 'MetaProperty' || node.type === 'ImportExpression')
        this.importExpressions.push(node);
      else if (CHAINS.has(node.type) && !CHAINS.has(`${parent?.type}`))
        Object.assign(node, { left: operandsOf(node), right: null });
      const isName = node.type === 'Identifier';
      if (isName ? names.has(node.name) : node.type === 'AssignmentPattern')
        this.parents.set(node, parent);
      // eslint-scope compares the place of a name with that of a function's body.
      if (isName || (parent && 'params' in parent)) node.range = [node.start, node.end];
    });
    const { scopes } = library('eslint-scope').analyze(program, {
      ecmaVersion: 2025,
      sourceType: 'module',
      ignoreEval: true,
      fallback: 'iteration',
    });
    this.variables = scopes[1]?.set ?? new Map();
  }

  /** The uses of a variable in code, which leaves out its declaration and `export` lists. */
  usesOf(name: string): VariableUse[] {
    const references = this.variables.get(name)?.references ?? [];
    // An assignment with a default value is listed twice.
    const unique = new Map(references.map((reference) => [reference.identifier, reference]));
    return [...unique.values()].filter(
      ({ init, identifier }) => !init && this.parents.get(identifier)?.type !== 'ExportSpecifier',
    );
  }

  parentOf(node: Node): Node | undefined {
    return this.parents.get(node);
  }

  /** Puts an expression in the place of an identifier, without changing what surrounds it. */
  substitute(identifier: Node, expression: string): Edit {
    const parent = this.parents.get(identifier);
    const isDefaulted = parent?.type === 'AssignmentPattern' && parent.left === identifier;
    const property = isDefaulted ? this.parents.get(parent) : parent;
    if (property?.type === 'Property' && property.shorthand && 'name' in identifier)
      return replace(identifier, `${identifier.name}: ${expression}`);
    // A call through a property would pass its object as `this`. tsc prevents that only for a bare name.
    const isCalled =
      (parent?.type === 'CallExpression' && parent.callee === identifier) ||
      (parent?.type === 'TaggedTemplateExpression' && parent.tag === identifier);
    const dropsThis = isCalled && /[.[]/.test(expression) && !this.isWrapped(identifier);
    return replace(identifier, dropsThis ? `(0, ${expression})` : expression);
  }
}

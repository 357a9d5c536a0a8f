import type { Node, Program } from 'oxc-parser';
import type { Libraries } from '../../libraries.ts';
import { walk } from '../ast.ts';
import { type Edit, replace } from '../edits.ts';
import type { IsWrapped } from './callees.ts';
import type { Reference, Variable } from './eslint-scope.ts';

export function isInFunction({ from }: Reference): boolean {
  return from.variableScope.type !== 'module';
}

/** The top-level variables of a JavaScript module, and the rewriting of their uses. */
export class TopLevel {
  readonly variables: ReadonlyMap<string, Variable>;
  /** Every name in the file, in any scope. */
  readonly identifiers = new Set<string>();
  private readonly parents = new Map<Node, Node | undefined>();

  constructor(
    libraries: Libraries,
    program: Program,
    private readonly isWrapped: IsWrapped,
  ) {
    walk(program, (node, parent) => {
      this.parents.set(node, parent);
      if (node.type === 'Identifier') this.identifiers.add(node.name);
      Object.assign(node, { range: [node.start, node.end] });
    });
    const { scopes } = libraries.script('eslint-scope').analyze(program, {
      ecmaVersion: 2025,
      sourceType: 'module',
      ignoreEval: true,
      fallback: 'iteration',
    });
    this.variables = scopes[1]?.set ?? new Map();
  }

  nodes(): Iterable<Node> {
    return this.parents.keys();
  }

  /** The uses of a variable in code, which leaves out its declaration and `export` lists. */
  usesOf(name: string): Reference[] {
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

export function member(object: string, name: string): string {
  return /^[a-z_$][\w$]*$/i.test(name) ? `${object}.${name}` : `${object}[${JSON.stringify(name)}]`;
}

/** A file that is written as an ES module may declare these itself, as in `const require = …`. */
export const WRAPPER_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

/** The name that a top-level variable has in CommonJS output. */
export function localName(name: string): string {
  return WRAPPER_PARAMETERS.includes(name) ? `${name}$local` : name;
}

import type { Node, Program, Span } from 'oxc-parser';
import { memo } from '../../memo.ts';
import { type Declaration, type Outline, outlineOf, own } from '../../types/outline.ts';
import type { Ask, Meaning, Question } from '../../types/question.ts';
import { boundNames, walk } from '../ast.ts';

const SCOPES =
  /Function|^Class(Declaration|Expression)$|^(BlockStatement|StaticBlock|TSModuleBlock|CatchClause|SwitchStatement|For\w*Statement)$/;

function declaredBy(node: Node): string[] {
  if (node.type === 'TSParameterProperty') return boundNames(node.parameter);
  if (node.type === 'VariableDeclarator') return boundNames(node.id);
  if (node.type === 'CatchClause') return boundNames(node.param);
  return 'params' in node
    ? (node.params as Node[]).flatMap((parameter) => boundNames(parameter))
    : [];
}

function isType({ isClass, alias, namespace, ...rest }: Declaration): boolean {
  return Boolean(isClass || alias || namespace || rest.enum || rest.interface);
}

/** The names of the file that is being transformed. */
export class Names {
  private readonly outline: Outline;
  /** The variables and type parameters of inner scopes, which may hide a top-level name. */
  private readonly inner: { name: string; node: Node; scope: Node }[] = [];
  /** Each comes before those inside it. */
  private readonly blocks: (Span & { body: readonly Node[] })[] = [];
  private readonly blockOutlines = new Map<Span, Outline>();

  constructor(
    program: Program,
    private readonly ask: Ask,
  ) {
    this.outline = outlineOf(program.body, false);
    const scopes = new Map<Node | undefined, Node | undefined>();
    walk(program, (node, parent) => {
      const scope = SCOPES.test(node.type) ? node : scopes.get(parent);
      scopes.set(node, scope);
      if (!scope) return;
      if (node.type === 'BlockStatement' || node.type === 'TSModuleBlock') this.blocks.push(node);
      if (node.type === 'TSTypeParameter') this.inner.push({ name: node.name.name, node, scope });
      for (const name of declaredBy(node)) this.inner.push({ name, node, scope });
    });
  }

  /** The inner declaration that a name refers to at some place, as a type or as a value. */
  innerDeclaration(name: string, at: Node, isType: boolean): Node | undefined {
    return this.inner.findLast(
      (inner) =>
        inner.name === name &&
        (inner.node.type === 'TSTypeParameter') === isType &&
        inner.scope.start <= at.start &&
        at.end <= inner.scope.end,
    )?.node;
  }

  /** The namespaces and blocks around a place, if one of them declares a type or value of this name. */
  blocksDeclaring(name: string, at: Node, asType: boolean): Outline[] | undefined {
    const outlines = this.blocks
      .filter(({ start, end }) => start <= at.start && at.end <= end)
      .map((block) => memo(this.blockOutlines, block, () => outlineOf(block.body, false)));
    const declares = ({ locals }: Outline): boolean => {
      const declaration = own(locals, name);
      if (!declaration) return false;
      return Boolean(declaration.link || (asType ? isType(declaration) : declaration.isValue));
    };
    return outlines.some(declares) ? outlines : undefined;
  }

  declarationOf(name: string): Declaration | undefined {
    return own(this.outline.locals, name);
  }

  /** An import is asked about by its module, so that the answer can serve every file. */
  meaningOf(
    [name = '', ...rest]: readonly string[],
    wants: Question['wants'],
    within?: Outline[],
  ): Meaning {
    if (within) return this.ask({ path: [name, ...rest], wants, within });
    const { link, isValue } = this.declarationOf(name) ?? {};
    if (!link?.from || isValue) return this.ask({ path: [name, ...rest], wants });
    return this.ask({ ...link, path: [...link.path, ...rest], wants });
  }
}

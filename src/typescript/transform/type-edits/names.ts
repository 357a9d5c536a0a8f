import type { Node, Program, TSTypeParameter } from 'oxc-parser';
import type { Ask, Meaning } from '../../types/evaluator.ts';
import { type Declaration, type Outline, outlineOf, own } from '../../types/outline.ts';
import { boundNames, walk } from '../ast.ts';

const SCOPES =
  /Function|^Class(Declaration|Expression)$|^(BlockStatement|StaticBlock|TSModuleBlock|CatchClause|SwitchStatement|For\w*Statement)$/;

/** A scope below the top level, whose names may hide those of the file. */
interface InnerScope {
  readonly node: Node;
  readonly parent?: InnerScope;
  readonly variables: string[];
  readonly typeParameters: TSTypeParameter[];
  /** What a block or a namespace declares. It is made on first use. */
  outline?: Outline;
}

function declaredBy(node: Node): string[] {
  if (node.type === 'TSParameterProperty') return boundNames(node.parameter);
  if (node.type === 'VariableDeclarator') return boundNames(node.id);
  if (node.type === 'CatchClause') return boundNames(node.param);
  return 'params' in node ? (node.params as Node[]).flatMap(boundNames) : [];
}

function isType({ isClass, alias, namespace, ...rest }: Declaration): boolean {
  return Boolean(isClass || alias || namespace || rest.enum || rest.interface);
}

/** Tells what each name in the file that is being transformed refers to. */
export class NameLookup {
  private readonly outline: Outline;
  private readonly scopes = new Map<Node | undefined, InnerScope>();

  constructor(
    program: Program,
    readonly ask: Ask,
  ) {
    this.outline = outlineOf(program.body);
    walk(program, (node, parent) => {
      let scope = this.scopes.get(parent);
      if (SCOPES.test(node.type))
        scope = { node, parent: scope, variables: [], typeParameters: [] };
      if (!scope) return;
      this.scopes.set(node, scope);
      if (node.type === 'TSTypeParameter') scope.typeParameters.push(node);
      scope.variables.push(...declaredBy(node));
    });
  }

  /** Outermost first. */
  private scopesAround(at: Node): InnerScope[] {
    const scopes: InnerScope[] = [];
    for (let scope = this.scopes.get(at); scope; scope = scope.parent) scopes.unshift(scope);
    return scopes;
  }

  isInnerVariable(name: string, at: Node): boolean {
    return this.scopesAround(at).some(({ variables }) => variables.includes(name));
  }

  typeParameter(name: string, at: Node): TSTypeParameter | undefined {
    return this.scopesAround(at)
      .flatMap(({ typeParameters }) => typeParameters)
      .findLast((parameter) => parameter.name.name === name);
  }

  /** The namespaces and blocks around a place, if one of them declares a type or value of this name. */
  blocksDeclaring(name: string, at: Node, as: 'type' | 'value'): Outline[] | undefined {
    const outlines = this.scopesAround(at).flatMap((scope) => {
      if (scope.node.type !== 'BlockStatement' && scope.node.type !== 'TSModuleBlock') return [];
      scope.outline ??= outlineOf(scope.node.body);
      return scope.outline;
    });
    const declares = ({ locals }: Outline): boolean => {
      const found = own(locals, name) ?? {};
      return Boolean(found.link || (as === 'type' ? isType(found) : found.isValue));
    };
    return outlines.some(declares) ? outlines : undefined;
  }

  /** The name's declaration at the top level. */
  declarationOf(name: string): Declaration | undefined {
    return own(this.outline.locals, name);
  }

  /** @param at Where the name is used, if that may be below the top level. */
  meaningOf(path: readonly string[], wants: keyof Meaning, at?: Node): Meaning {
    const [name = '', ...rest] = path;
    const within = at && this.blocksDeclaring(name, at, wants === 'constant' ? 'value' : 'type');
    const { link, isValue } = this.declarationOf(name) ?? {};
    if (within || !link?.from || isValue) return this.ask({ path, wants, within });
    // An import is asked about by its module, so that the answer can serve every file.
    return this.ask({ ...link, path: [...link.path, ...rest], wants });
  }
}

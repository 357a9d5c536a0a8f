import type { Program, TSTypeReference } from 'oxc-parser';
import { memo } from '../../memo.ts';
import type { Reference } from '../../types/outline.ts';
import { primitiveKind } from '../../types/shapes.ts';
import { dottedPath } from '../ast.ts';
import { type Edit, insert } from '../edits.ts';
import type { Names } from './names.ts';

/** Gives the expression that stands for a named type in decorator metadata. */
export class NamedTypes {
  /** The imports that those expressions need. */
  readonly imports: Edit[] = [];
  private readonly namespaces = new Map<string, string>();

  constructor(
    private readonly program: Program,
    private readonly names: Names,
  ) {}

  describe(type: TSTypeReference): string {
    const path = dottedPath(type.typeName) ?? [];
    const [name = '', ...rest] = path;
    const parameter = this.names.innerDeclaration(name, type, true);
    if (parameter?.type === 'TSTypeParameter')
      return (parameter.constraint && primitiveKind(parameter.constraint)) ?? 'Object';
    const within = this.names.blocksDeclaring(name, type, true);
    const declaration = within ? {} : this.names.declarationOf(name);
    if (!declaration) {
      if (name === 'ReadonlyArray') return 'Array';
      return `__classOrObject(typeof ${name} === "undefined" ? 0 : ${path.join('?.')})`;
    }
    const { kind } = this.names.meaningOf(path, 'kind', within);
    if (kind === 'class') return path.join('.');
    if (kind && kind !== 'maybe-class') return kind;
    const { link } = declaration;
    if (link?.isTypeOnly) return 'Object';
    return `__classOrObject(${link?.from && !kind ? this.optionalExport(link, rest) : path.join('?.')})`;
  }

  /** Reads an export that may be only a type. Importing it by name would then stop an ES module. */
  private optionalExport({ from = '', path }: Reference, rest: readonly string[]): string {
    const namespace = memo(this.namespaces, from, () => {
      const name = `__module${this.namespaces.size}`;
      const statement = this.program.body.find(
        (node) => 'source' in node && node.source?.value === from,
      );
      this.imports.push(
        insert(statement?.start ?? 0, `import * as ${name} from ${JSON.stringify(from)};`),
      );
      return name;
    });
    const members = [...path, ...rest].map((name) => `?.[${JSON.stringify(name)}]`).join('');
    return `${namespace}${members} ?? ${namespace}.default${members}`;
  }
}

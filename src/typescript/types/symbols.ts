import { type Declaration, type Outline, own, type Reference } from './outline.ts';

/** Stops declarations that refer to each other in a circle. */
export const MAX_HOPS = 64;

export interface OutlineScope {
  readonly file: string;
  readonly outline: Outline;
  readonly parent?: OutlineScope;
}

/** A declaration, and how it was reached. */
export interface Found {
  readonly declaration: Declaration;
  readonly scope: OutlineScope;
  /** Set when the path went on to a member of the declared enum. */
  readonly member?: string;
  readonly isTypeOnly?: boolean;
}

/** Gives the top-level scope of the module that a file imports. */
type Open = (request: string, importer: string) => OutlineScope | undefined;

/** Follows names through imports, exports and namespaces to their declarations. */
export class Symbols {
  constructor(private readonly open: Open) {}

  find(scope: OutlineScope, { from, path, isTypeOnly }: Reference, depth = 0): Found | undefined {
    if (depth > MAX_HOPS) return undefined;
    const isLocal = from === undefined;
    let found = isLocal ? this.local(scope, path[0] ?? '', depth) : this.module(from, scope, depth);
    for (const name of path.slice(isLocal ? 1 : 0)) found &&= this.member(found, name, depth);
    return found && isTypeOnly ? { ...found, isTypeOnly } : found;
  }

  private local(scope: OutlineScope, name: string, depth: number): Found | undefined {
    const declaration = own(scope.outline.locals, name);
    if (!declaration) return scope.parent && this.local(scope.parent, name, depth);
    // A file may import a type and declare a value of the same name.
    const { link, isValue } = declaration;
    return link && !isValue ? this.find(scope, link, depth + 1) : { declaration, scope };
  }

  private module(request: string, importer: OutlineScope, depth: number): Found | undefined {
    const scope = this.open(request, importer.file);
    if (!scope) return undefined;
    const assigned = own(scope.outline.exports, '=');
    return assigned
      ? this.find(scope, assigned, depth + 1)
      : { declaration: { isValue: true, namespace: scope.outline }, scope };
  }

  private member(
    owner: Found,
    name: string,
    depth: number,
    seen = new Set<Outline>(),
  ): Found | undefined {
    const { namespace: outline, enum: enumeration } = owner.declaration;
    if (own(enumeration?.members, name) !== undefined) return { ...owner, member: name };
    const isModule = outline === owner.scope.outline;
    // The default import of a module with `export =` is what it assigns.
    if (name === 'default' && !isModule) return owner;
    if (!outline || seen.has(outline)) return undefined;
    seen.add(outline);
    const scope = isModule ? owner.scope : { file: owner.scope.file, outline, parent: owner.scope };
    const link = own(outline.exports, name);
    let found = link && this.find(scope, link, depth + 1);
    for (const star of link || name === 'default' ? [] : outline.stars) {
      const module = found ? undefined : this.find(scope, star, depth + 1);
      found ??= module && this.member(module, name, depth + 1, seen);
    }
    return found && { ...found, isTypeOnly: found.isTypeOnly || owner.isTypeOnly };
  }
}

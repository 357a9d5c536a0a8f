import type { ImportDeclaration } from 'oxc-parser';
import { dottedPath, importedName } from '../ast.ts';
import { type Edit, replace } from '../edits.ts';
import type { EmitOptions } from '../source.ts';
import { localName, member, type TopLevel } from './scopes.ts';

/** Turns `import` statements into calls of `require`, each where it stands, as tsc does. */
export class Imports {
  readonly edits: Edit[] = [];
  /** For each imported name, the expression that reads it. */
  readonly bindings = new Map<string, string>();
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly topLevel: TopLevel,
    private readonly options: EmitOptions,
  ) {}

  /** A variable name for a module, such as `user_js_1` for './user.js'. */
  variableFor(request: string): string {
    const stem = request.replace(/^.*\//, '').replace(/\W|^(?=\d)/g, '_');
    let count = (this.counts.get(stem) ?? 0) + 1;
    while (this.topLevel.numberedWords.has(`${stem}_${count}`)) count++;
    this.counts.set(stem, count);
    return `${stem}_${count}`;
  }

  /** The expression that loads a module for these imports, in which `*` is the namespace. */
  load(request: string, names: readonly string[]): string {
    const call = `require(${JSON.stringify(request)})`;
    const { esModuleInterop } = this.options;
    const hasDefault = names.includes('default');
    const hasOthers = names.some((name) => name !== 'default');
    if (hasDefault && !hasOthers)
      return `${esModuleInterop ? '__importDefault' : '__importDefaultOrModule'}(${call})`;
    return hasDefault || (esModuleInterop && names.includes('*')) ? `__importStar(${call})` : call;
  }

  private readsDefault(namespace: string): boolean {
    return this.topLevel.usesOf(namespace).some(({ identifier }) => {
      const parent = this.topLevel.parentOf(identifier);
      return parent && dottedPath(parent)?.[1] === 'default';
    });
  }

  /** @param isLate Whether other code comes first, which may already use the imported names. */
  convert(statement: ImportDeclaration, isLate: boolean): void {
    const request = statement.source.value;
    const imported = new Map(
      statement.specifiers.map((each) => [each.local.name, importedName(each) ?? '*']),
    );
    const namespace = [...imported].find(([, name]) => name === '*')?.[0];
    const names = [...imported.values()];
    if (namespace && this.readsDefault(namespace)) names.push('default');
    const load = this.load(request, names);
    const variable =
      namespace && !isLate && namespace === localName(namespace)
        ? namespace
        : this.variableFor(request);
    // The function is hoisted, so a name that is used above its import loads the module early.
    const lazy = `function ${variable}() { return ${variable}.module ??= ${load}; } ${variable}();`;
    const declaration = isLate ? lazy : `const ${variable} = ${load};`;
    this.edits.push(replace(statement, imported.size > 0 ? declaration : `${load};`));
    const object = isLate ? `(${variable}())` : variable;
    for (const [local, name] of imported) {
      const expression = name === '*' ? object : member(object, name);
      this.bindings.set(local, expression);
      for (const { identifier } of this.topLevel.usesOf(local))
        if (expression !== local) this.edits.push(this.topLevel.substitute(identifier, expression));
    }
  }
}

import type {
  ExportAllDeclaration,
  ExportDefaultDeclaration,
  ExportNamedDeclaration,
  ExportSpecifier,
  Node,
  Program,
  VariableDeclaration,
} from 'oxc-parser';
import { boundNames, nodeName } from '../ast.ts';
import { type Edit, insert, lastAtMost, replace } from '../edits.ts';
import type { Imports } from './imports.ts';
import { isInFunction, localName, member, type TopLevel } from './scopes.ts';

function getter(name: string, expression: string): string {
  // Node finds the names of a CommonJS module by recognising exactly this form.
  return `Object.defineProperty(exports, ${JSON.stringify(name)}, { enumerable: true, get: function () { return ${expression}; } });`;
}

function assignment(name: string, expression: string): string {
  return ` ${member('exports', name)} = ${expression};`;
}

/** Turns `export` statements into writable properties of `exports`, as tsc does. */
export class Exports {
  readonly edits: Edit[] = [];
  /** The names that are undefined until their statement has run. */
  private readonly declared = new Set<string>();
  /** Functions are exported before anything runs, so that an import cycle can call them. */
  private hoisted = '';
  private readonly statementStarts: readonly number[];

  constructor(
    private readonly program: Program,
    private readonly topLevel: TopLevel,
    private readonly imports: Imports,
  ) {
    this.statementStarts = program.body.map(({ start }) => start);
  }

  /** What must run before the module's first statement. */
  prologue(): string {
    return [...this.declared].map((name) => assignment(name, 'void 0')).join('') + this.hoisted;
  }

  convertAll(statement: ExportAllDeclaration): void {
    const { exported, source } = statement;
    if (exported) this.declared.add(nodeName(exported));
    const text = exported
      ? assignment(nodeName(exported), this.imports.load(source.value, ['*']))
      : `__exportStar(${this.imports.load(source.value, [])}, exports);`;
    this.edits.push(replace(statement, text));
  }

  convertDefault(statement: ExportDefaultDeclaration, code: string): void {
    const { declaration, start, end } = statement;
    // Parentheses are not in the tree, so the keywords cannot be taken to end where the value starts.
    const keywords = { start, end: code.indexOf('default', start) + 'default'.length };
    if (declaration.type !== 'FunctionDeclaration' && declaration.type !== 'ClassDeclaration') {
      this.edits.push(replace(keywords, 'exports.default ='));
      return;
    }
    const name = declaration.id?.name ?? this.imports.variableFor('default');
    this.edits.push(replace(keywords, ''));
    if (!declaration.id) {
      const [head = ''] = /^(class|[^(]*)/.exec(code.slice(declaration.start, end)) ?? [];
      this.edits.push(insert(declaration.start + head.length, ` ${name}`));
    }
    if (declaration.type === 'FunctionDeclaration') this.hoisted += assignment('default', name);
    else this.edits.push(insert(end, assignment('default', name)));
  }

  convertNamed(statement: ExportNamedDeclaration): void {
    const { declaration, source, specifiers } = statement;
    if (declaration) {
      this.edits.push(replace({ start: statement.start, end: declaration.start }, ''));
      if (declaration.type === 'VariableDeclaration') this.exportVariables(declaration);
      else if ('id' in declaration && declaration.id)
        this.exportLocal(nodeName(declaration.id), nodeName(declaration.id));
      return;
    }
    this.edits.push(replace(statement, source ? this.reexport(source.value, specifiers) : ''));
    if (source) return;
    for (const { local, exported } of specifiers)
      this.exportLocal(nodeName(local), nodeName(exported));
  }

  private reexport(request: string, specifiers: readonly ExportSpecifier[]): string {
    const variable = this.imports.variableFor(request);
    const imported = specifiers.map(({ local }) => nodeName(local));
    const getters = specifiers.map(({ local, exported }) => {
      this.declared.add(nodeName(exported));
      return getter(nodeName(exported), member(variable, nodeName(local)));
    });
    return `var ${variable} = ${this.imports.load(request, imported)}; ${getters.join(' ')}`;
  }

  /** Uses of these variables become uses of `exports`, so the module sees what others assign. */
  private exportVariables({ declarations, kind, start, end }: VariableDeclaration): void {
    for (const [index, declarator] of declarations.entries()) {
      const { id, init } = declarator;
      const names = boundNames(id);
      const assigned = init ? names.map((name) => assignment(name, localName(name))).join('') : '';
      const next = declarations[index + 1];
      // A function or a class takes its name from its variable. Other variables are left out,
      // since a generated file can have more of them than fit on the stack.
      const needsVariable = !init || declarations.length > 1 || /Function|Class/.test(init.type);
      if (id.type === 'Identifier' && !needsVariable)
        this.edits.push(replace({ start, end: id.end }, member('exports', id.name)));
      else if (next) {
        const comma = { start: declarator.end, end: next.start };
        this.edits.push(replace(comma, `;${assigned} ${kind} `));
      } else this.edits.push(insert(end, assigned));
      for (const name of names) {
        this.declared.add(name);
        for (const use of this.topLevel.usesOf(name)) {
          const isInPattern = use.identifier.start >= id.start && use.identifier.start < id.end;
          if (!isInPattern || isInFunction(use))
            this.edits.push(this.topLevel.substitute(use.identifier, member('exports', name)));
        }
      }
    }
  }

  private statementOf(node: Node): Node {
    return this.program.body[lastAtMost(this.statementStarts, node.start)] ?? node;
  }

  private exportLocal(local: string, name: string): void {
    const definition = this.topLevel.variables.get(local)?.defs[0];
    if (!definition) return;
    const { end } = this.statementOf(definition.node);
    const imported = this.imports.bindings.get(local);
    const writes = this.topLevel.usesOf(local).filter((use) => use.isWrite());
    if (definition.type === 'FunctionName') this.hoisted += assignment(name, localName(local));
    else this.declared.add(name);
    if (imported && imported !== local) this.edits.push(insert(end, getter(name, imported)));
    else if (writes.some(isInFunction))
      this.edits.push(insert(end, getter(name, localName(local))));
    else {
      const ends = writes.map(({ identifier }) => this.statementOf(identifier).end);
      for (const offset of new Set([end, ...ends]))
        this.edits.push(insert(offset, assignment(name, localName(local))));
    }
  }
}

import { statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { readText } from '../../support/files.ts';
import { isInstalled } from '../../support/paths.ts';
import { store } from '../cache.ts';
import { memo } from '../memo.ts';
import { findDeclarations } from '../resolve/files.ts';
import type { Packages } from '../resolve/packages.ts';
import type { Resolver } from '../resolve/resolver.ts';
import { dialectOf, parseProgram } from '../transform/ast.ts';
import type { EmitOptions } from '../transform/source.ts';
import { Checker } from './checker.ts';
import { Evaluator, type Meaning, type Question } from './evaluator.ts';
import { outlineOf, own } from './outline.ts';
import type { TypeKind } from './shapes.ts';
import { type OutlineScope, Symbols } from './symbols.ts';

/** Answers what a file's output needs to know about the names that it imports or declares. */
export class Declarations {
  private readonly scopes = new Map<string, OutlineScope>();
  private readonly locations = new Map<string, string | undefined>();
  private readonly packageAnswers = new Map<string, Meaning>();
  private readonly checker = new Checker((request, importer) => this.locate(request, importer));

  constructor(
    private readonly resolver: Resolver,
    private readonly packages: Packages,
  ) {}

  /** @param inputs Gets each file of the project that the answer depends on. */
  meaningOf(file: string, question: Question, options: EmitOptions, inputs: Set<string>): Meaning {
    const { from, path, wants } = question;
    const { strictNullChecks } = options;
    if (from && isBuiltin(from) && wants !== 'kind') {
      const exported = wants === 'isValue' ? process.getBuiltinModule(from) : undefined;
      const [name = 'default'] = path;
      return exported ? { isValue: name === 'default' || name in exported } : {};
    }
    const open = (request: string, importer: string): OutlineScope | undefined => {
      if (isBuiltin(request))
        return wants === 'kind' ? this.builtinScope(request, importer) : undefined;
      const target = this.locate(request, importer);
      // A file that is missing shapes the output too, once it is created.
      const input =
        target ?? this.resolver.pathsOf(request, importer)[0]?.replace(/(\.js|\.ts)?$/, '.ts');
      if (input && !isInstalled(input) && (target || this.resolver.meansOwnFile(request, importer)))
        inputs.add(input);
      return target ? this.moduleScope(target, request) : undefined;
    };
    const checkAlias = (declaringFile: string, offset: number): TypeKind => {
      const { kind, digests } = this.checker.check(declaringFile, offset, strictNullChecks);
      for (const [input] of digests) if (!isInstalled(input)) inputs.add(input);
      return kind;
    };
    const answer = (): Meaning => {
      const scope = from ? { file, outline: outlineOf([]) } : this.scopeOf(file);
      const evaluator = new Evaluator(new Symbols(open), strictNullChecks, checkAlias);
      return evaluator.meaningOf(scope, question);
    };
    const installed = from ? this.resolver.installedTypes(from, file) : [];
    const manifests = installed.map((directory) => join(directory, 'package.json'));
    if (manifests.length === 0) return answer();
    // Finding an answer in a package may take a hundred files, so it is kept until the next install.
    const name = JSON.stringify([manifests, question, strictNullChecks]);
    return memo(this.packageAnswers, name, () => {
      const stamps = manifests.map((manifest) => attempt(() => statSync(manifest).ctimeMs));
      return store.remember(name, stamps.join(), answer);
    });
  }

  private locate(request: string, importer: string): string | undefined {
    return memo(this.locations, `${importer}\0${request}`, () =>
      this.resolver.resolveTypes(request, importer),
    );
  }

  /** Node's modules have aliases too, such as `UUID`, whose metadata is `String`. */
  private builtinScope(request: string, importer: string): OutlineScope | undefined {
    const name = request.replace(/^node:/, '');
    const directory = this.packages.locate('@types/node', dirname(importer));
    const file = directory && findDeclarations(join(directory, name));
    return file ? this.moduleScope(file, name) : undefined;
  }

  /** A file that exports nothing may hold the module as `declare module 'name'`. */
  private moduleScope(file: string, request: string): OutlineScope {
    const scope = this.scopeOf(file);
    const { exports, stars, modules } = scope.outline;
    const outline = own(modules, request);
    const isModule = Object.keys(exports).length + stars.length > 0;
    return outline && !isModule ? { file, outline } : scope;
  }

  private scopeOf(file: string): OutlineScope {
    return memo(this.scopes, file, () => {
      const text = attempt(() => readText(file)) ?? '';
      const dialect = dialectOf(file);
      const outline = store.remember(`outline ${file}`, text, () =>
        outlineOf(parseProgram(text, dialect).body, dialect === 'dts'),
      );
      return { file, outline };
    });
  }
}

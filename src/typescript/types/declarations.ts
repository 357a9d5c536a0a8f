import { statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { digest, type Store } from '../../runtime/cache/store.ts';
import { attempt } from '../../support/attempt.ts';
import { readText } from '../../support/files.ts';
import { isInstalled } from '../../support/paths.ts';
import type { Libraries } from '../libraries.ts';
import { memo } from '../memo.ts';
import { findDeclarations } from '../resolve/files.ts';
import type { Packages } from '../resolve/packages.ts';
import type { Resolver } from '../resolve/resolver.ts';
import { languageOf, parse } from '../transform/ast.ts';
import type { EmitOptions } from '../transform/options.ts';
import { Checker } from './checker.ts';
import { Interpreter } from './interpreter.ts';
import { outlineOf, own } from './outline.ts';
import type { Meaning, Question } from './question.ts';
import type { TypeKind } from './shapes.ts';
import { type Scope, Symbols } from './symbols.ts';

interface CheckedAlias {
  readonly kind: TypeKind;
  readonly digests: [file: string, digest: string][];
}

/** Answers what a file's output needs to know about the names that it imports or declares. */
export class Declarations {
  private readonly scopes = new Map<string, Scope>();
  private readonly locations = new Map<string, string | undefined>();
  private readonly packageAnswers = new Map<string, Meaning>();
  private readonly checker: Checker;

  constructor(
    private readonly resolver: Resolver,
    private readonly packages: Packages,
    private readonly libraries: Libraries,
    private readonly store: Store,
  ) {
    this.checker = new Checker(libraries, (request, importer) =>
      this.locate(request, resolve(importer)),
    );
  }

  /** @param inputs Gets each file of the project that the answer depends on. */
  meaningOf(file: string, question: Question, options: EmitOptions, inputs: Set<string>): Meaning {
    const { from, path, wants } = question;
    if (from && isBuiltin(from) && wants !== 'kind') {
      const exported = wants === 'isValue' ? process.getBuiltinModule(from) : undefined;
      const [name = 'default'] = path;
      return exported ? { isValue: name === 'default' || name in exported } : {};
    }
    const open = (request: string, importer: string): Scope | undefined => {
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
    const interpret = (): Meaning => {
      const check = (source: string, offset: number): TypeKind =>
        this.check(source, offset, options, inputs);
      const scope = from ? { file, outline: outlineOf([], false) } : this.scopeOf(file);
      return new Interpreter(new Symbols(open), options, check).meaningOf(scope, question);
    };
    const installed = from ? this.resolver.installedTypes(from, file) : [];
    const manifests = installed.map((directory) => join(directory, 'package.json'));
    if (manifests.length === 0) return interpret();
    // A package's answer is kept until it is installed again, since it may take a hundred files to find.
    const name = JSON.stringify([manifests, question, options.strictNullChecks]);
    return memo(this.packageAnswers, name, () => {
      const stamps = manifests.map((manifest) => attempt(() => statSync(manifest).ctimeMs));
      return this.store.remember(name, stamps.join(), interpret);
    });
  }

  private locate(request: string, importer: string): string | undefined {
    return memo(this.locations, `${importer}\0${request}`, () =>
      this.resolver.resolveTypes(request, importer),
    );
  }

  /** Node's modules have aliases too, such as `UUID`, whose metadata is `String`. */
  private builtinScope(request: string, importer: string): Scope | undefined {
    const name = request.replace(/^node:/, '');
    const directory = this.packages.locate('@types/node', dirname(importer));
    const file = directory && findDeclarations(join(directory, name));
    return file ? this.moduleScope(file, name) : undefined;
  }

  /** A file that exports nothing may hold the module as `declare module 'name'`. */
  private moduleScope(file: string, request: string): Scope {
    const scope = this.scopeOf(file);
    const { exports, stars, modules } = scope.outline;
    const outline = own(modules, request);
    const isModule = Object.keys(exports).length + stars.length > 0;
    return outline && !isModule ? { file, outline } : scope;
  }

  private scopeOf(file: string): Scope {
    return memo(this.scopes, file, () => {
      const text = attempt(() => readText(file)) ?? '';
      const language = languageOf(file);
      const outline = this.store.remember(`outline ${file}`, text, () =>
        outlineOf(parse(this.libraries, text, language).body, language === 'dts'),
      );
      return { file, outline };
    });
  }

  /** The checker takes a second or more, so its answer is kept until a file that it read changes. */
  private check(
    file: string,
    offset: number,
    { strictNullChecks }: EmitOptions,
    inputs: Set<string>,
  ): TypeKind {
    const name = `alias ${file} ${offset} ${strictNullChecks}`;
    const isCurrent = ([source, old]: [string, string]): boolean =>
      attempt(() => digest(readText(source))) === old;
    let checked = this.store.get<CheckedAlias>(name, '');
    if (!checked?.digests.every(isCurrent)) {
      const { kind, sources } = this.checker.check(file, offset, strictNullChecks);
      checked = {
        kind,
        digests: sources.map(({ fileName, text }) => [resolve(fileName), digest(text)]),
      };
      this.store.set(name, '', checked);
    }
    for (const [source] of checked.digests) if (!isInstalled(source)) inputs.add(source);
    return checked.kind;
  }
}

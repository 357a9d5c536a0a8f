import { resolve, sep } from 'node:path';
import type { Node, Program, SourceFile, Type } from 'typescript';
import { digest } from '../../runtime/cache/store.ts';
import { attempt } from '../../support/attempt.ts';
import { readText } from '../../support/files.ts';
import { store } from '../cache.ts';
import { library } from '../libraries.ts';
import { memo } from '../memo.ts';
import type { TypeKind } from './shapes.ts';

interface Checked {
  readonly kind: TypeKind;
  /** The files that the checker read. */
  readonly digests: [file: string, digest: string][];
}

/** TypeScript's own type checker, for the aliases whose syntax does not tell their kind. */
export class Checker {
  private readonly sourceFiles = new Map<string, SourceFile | undefined>();
  private readonly programs = new Map<string, Program>();

  /** @param locate Gives the file that declares the types of an import. */
  constructor(private readonly locate: (request: string, importer: string) => string | undefined) {}

  /** The checker takes a second or more, so its answer is kept until a file that it read changes. */
  check(file: string, offset: number, strictNullChecks: boolean): Checked {
    const name = `alias ${file} ${offset} ${strictNullChecks}`;
    const stored = store.get<Checked>(name, '');
    if (stored?.digests.every(([source, old]) => attempt(() => digest(readText(source))) === old))
      return stored;
    const checked = this.judge(file, offset, strictNullChecks);
    store.set(name, '', checked);
    return checked;
  }

  private createProgram(file: string, strictNullChecks: boolean): Program {
    const ts = library('typescript');
    const options = {
      target: ts.ScriptTarget.ESNext,
      lib: ['lib.es2022.d.ts'],
      types: [],
      jsx: ts.JsxEmit.Preserve,
      esModuleInterop: true,
      strictNullChecks,
    };
    const host = ts.createCompilerHost(options);
    host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
    host.getSourceFile = (name, version) =>
      memo(this.sourceFiles, name, () =>
        attempt(() => ts.createSourceFile(name, readText(name), version)),
      );
    host.resolveModuleNames = (requests, importer) =>
      requests.map((request) => {
        const resolvedFileName = this.locate(request, resolve(importer))?.replaceAll(sep, '/');
        return resolvedFileName ? { resolvedFileName } : undefined;
      });
    return ts.createProgram([file], options, host);
  }

  /** Judges the alias whose name is at an offset, by the tests that tsc uses for metadata. */
  private judge(file: string, offset: number, strictNullChecks: boolean): Checked {
    const ts = library('typescript');
    const program = memo(this.programs, `${strictNullChecks} ${file}`, () =>
      this.createProgram(file, strictNullChecks),
    );
    const checker = program.getTypeChecker();
    const innermost = (node: Node): Node =>
      ts.forEachChild(node, (child) => (child.end > offset ? innermost(child) : undefined)) ?? node;
    const type = checker.getTypeAtLocation(innermost(program.getSourceFile(file) as Node));
    const is = (target: Type): boolean => checker.isTypeAssignableTo(type, target);
    const tests: [TypeKind, boolean][] = [
      ['Object', (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) !== 0],
      ['void 0', is(checker.getVoidType()) || is(checker.getNullType())],
      ['Boolean', is(checker.getBooleanType())],
      ['Number', is(checker.getNumberType())],
      ['BigInt', is(checker.getBigIntType())],
      ['String', is(checker.getStringType())],
      ['Array', checker.isTupleType(type) || checker.isArrayType(type)],
      ['Symbol', is(checker.getESSymbolType())],
      ['Function', (type.flags & ts.TypeFlags.Object) !== 0 && type.getCallSignatures().length > 0],
    ];
    const digests: Checked['digests'] = program
      .getSourceFiles()
      .filter((source) => !program.isSourceFileDefaultLibrary(source))
      .map(({ fileName, text }) => [resolve(fileName), digest(text)]);
    return { kind: tests.find(([, holds]) => holds)?.[0] ?? 'Object', digests };
  }
}

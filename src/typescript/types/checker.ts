import { sep } from 'node:path';
import type { Node, Program, SourceFile, Type } from 'typescript';
import { attempt } from '../../support/attempt.ts';
import { readText } from '../../support/files.ts';
import type { Libraries } from '../libraries.ts';
import { memo } from '../memo.ts';
import type { TypeKind } from './shapes.ts';

export interface Checked {
  readonly kind: TypeKind;
  /** The files that the checker read. */
  readonly sources: readonly { readonly fileName: string; readonly text: string }[];
}

/** TypeScript's own type checker, for the aliases whose syntax does not tell their kind. */
export class Checker {
  private readonly sourceFiles = new Map<string, SourceFile | undefined>();
  private readonly programs = new Map<string, Program>();

  /** @param locate Gives the file that declares the types of an import. */
  constructor(
    private readonly libraries: Libraries,
    private readonly locate: (request: string, importer: string) => string | undefined,
  ) {}

  private createProgram(file: string, strictNullChecks: boolean): Program {
    const ts = this.libraries.script('typescript');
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
        const resolvedFileName = this.locate(request, importer)?.replaceAll(sep, '/');
        return resolvedFileName ? { resolvedFileName } : undefined;
      });
    return ts.createProgram([file], options, host);
  }

  /** Judges the alias whose name is at an offset, by the tests that tsc uses for metadata. */
  check(file: string, offset: number, strictNullChecks: boolean): Checked {
    const ts = this.libraries.script('typescript');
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
    const sources = program
      .getSourceFiles()
      .filter((source) => !program.isSourceFileDefaultLibrary(source));
    return { kind: tests.find(([, holds]) => holds)?.[0] ?? 'Object', sources };
  }
}

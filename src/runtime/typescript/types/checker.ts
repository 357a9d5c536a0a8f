import type { Node, Type } from 'typescript';
import { attempt, readText } from '../../cache/fs.ts';
import type { Libraries } from '../libraries.ts';
import type { TypeKind } from './meaning.ts';

export interface Checked {
  readonly kind: TypeKind;
  /** The files that the checker read, with their text. */
  readonly sources: ReadonlyMap<string, string>;
}

export interface AliasQuery {
  readonly file: string;
  readonly offset: number;
  readonly strictNullChecks: boolean;
  /** The file that declares the types of an import. */
  locate(request: string, importer: string): string | undefined;
}

/** Has TypeScript's checker judge a type alias, in the order of tests that tsc uses for metadata. */
export function checkAlias(libraries: Libraries, query: AliasQuery): Checked {
  const ts = libraries.script('typescript');
  const options = {
    target: ts.ScriptTarget.ESNext,
    lib: ['lib.es2022.d.ts'],
    types: [],
    jsx: ts.JsxEmit.Preserve,
    esModuleInterop: true,
    strictNullChecks: query.strictNullChecks,
  };
  const sources = new Map<string, string>();
  const host = ts.createCompilerHost(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
  host.readFile = (file) => {
    const text = attempt(() => readText(file));
    if (text !== undefined) sources.set(file, text);
    return text;
  };
  host.resolveModuleNames = (requests, importer) =>
    requests.map((request) => {
      const resolvedFileName = query.locate(request, importer);
      return resolvedFileName ? { resolvedFileName } : undefined;
    });
  const program = ts.createProgram([query.file], options, host);
  const checker = program.getTypeChecker();
  const innermost = (node: Node): Node =>
    ts.forEachChild(node, (child) => (child.end > query.offset ? innermost(child) : undefined)) ??
    node;
  const type = checker.getTypeAtLocation(innermost(program.getSourceFile(query.file) as Node));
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
  return { kind: tests.find(([, holds]) => holds)?.[0] ?? 'Object', sources };
}

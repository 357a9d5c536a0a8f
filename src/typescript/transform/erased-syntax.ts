import type { Libraries } from '../libraries.ts';
import { languageOf, parse, unexported } from './ast.ts';
import type { Source } from './options.ts';

/** The module syntax of TypeScript that leaves no sure sign in the emitted JavaScript. */
export interface ErasedSyntax {
  /** Whether the file has any such syntax, which makes it a module. */
  readonly isModule: boolean;
  /** `export = value` */
  readonly assignsExports: boolean;
  /** `import name = require()` */
  readonly importsByRequire: boolean;
}

/** A quick test that spares most files the parser. A false alarm costs only time. */
const MAY_HAVE_ANY = /\bexport\s*(=|(declare\s+)?namespace\b)|\bimport\s+\S+\s*=\s*require\b/;

export function erasedSyntaxOf(libraries: Libraries, { file, text }: Source): ErasedSyntax {
  const body = MAY_HAVE_ANY.test(text) ? parse(libraries, text, languageOf(file)).body : [];
  const assignsExports = body.some(({ type }) => type === 'TSExportAssignment');
  const importsByRequire = body
    .map(unexported)
    .some(
      (node) =>
        node.type === 'TSImportEqualsDeclaration' &&
        node.moduleReference.type === 'TSExternalModuleReference',
    );
  const hasExport = body.some(({ type }) => type === 'ExportNamedDeclaration');
  return {
    isModule: assignsExports || importsByRequire || hasExport,
    assignsExports,
    importsByRequire,
  };
}

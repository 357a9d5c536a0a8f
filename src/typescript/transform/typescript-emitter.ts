import { basename } from 'node:path';
import { syntaxError } from '../errors.ts';
import type { Libraries } from '../libraries.ts';
import type { Emitted, Source } from './options.ts';

/** Where Node has no `Symbol.metadata`, standard decorators still get their `context.metadata`. */
function withMetadataSymbol(code: string): string {
  return code
    .replaceAll(
      'typeof Symbol === "function" && Symbol.metadata ? Object.create(',
      'true ? Object.create(',
    )
    .replace(
      /(?<=Object\.(?:defineProperty\(\w+, |create\(_classSuper\[))Symbol\.metadata/g,
      '$& ?? Symbol.for("Symbol.metadata")',
    );
}

/** Emits one file with TypeScript itself, which takes some hundred milliseconds to load. */
export function emitWithTypeScript(libraries: Libraries, { file, text, options }: Source): Emitted {
  const ts = libraries.script('typescript');
  const { React, ReactJSX, ReactJSXDev } = ts.JsxEmit;
  const { outputText, sourceMapText, diagnostics } = ts.transpileModule(text, {
    // The name must not choose a module system, since the conversion to CommonJS comes later.
    fileName: basename(file).replace(/\.[cm]([jt]s)$/, '.$1'),
    reportDiagnostics: true,
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve,
      sourceMap: true,
      experimentalDecorators: options.experimentalDecorators,
      useDefineForClassFields: options.useDefineForClassFields,
      verbatimModuleSyntax: options.verbatimModuleSyntax,
      jsx: { classic: React, automatic: ReactJSX, development: ReactJSXDev }[options.jsx],
      jsxFactory: options.jsxFactory,
      jsxFragmentFactory: options.jsxFragmentFactory,
      jsxImportSource: options.jsxImportSource,
    },
  });
  const error = diagnostics?.find((diagnostic) => diagnostic.file);
  if (error)
    throw syntaxError(
      file,
      text,
      error.start ?? 0,
      ts.flattenDiagnosticMessageText(error.messageText, '\n'),
    );
  const { mappings, names } = JSON.parse(sourceMapText as string);
  const code = outputText.replace(/\/\/# sourceMappingURL=.*\s*$/, '');
  return { code: withMetadataSymbol(code), mappings, names, helpers: {}, isFromTypeScript: true };
}

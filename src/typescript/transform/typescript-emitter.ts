import { basename } from 'node:path';
import type TypeScript from 'typescript';
import type { Node, SourceFile } from 'typescript';
import { syntaxError } from '../errors.ts';
import type { Libraries } from '../libraries.ts';
import type { Emitted, Source } from './options.ts';

/**
 * Where Node has no `Symbol.metadata`, standard decorators still get their `context.metadata`. Only
 * the emitter's own code is changed, which is the code that has no place in the source.
 */
function withMetadataSymbol(ts: typeof TypeScript): TypeScript.TransformerFactory<SourceFile> {
  return (context) => {
    const { factory } = context;
    const visit = (node: Node): Node => {
      const isEmitted = node.pos < 0 && ts.isPropertyAccessExpression(node);
      if (
        !isEmitted ||
        node.name.text !== 'metadata' ||
        !ts.isIdentifier(node.expression) ||
        node.expression.text !== 'Symbol'
      )
        return ts.visitEachChild(node, visit, context);
      const fallback = factory.createCallExpression(
        factory.createPropertyAccessExpression(node.expression, 'for'),
        undefined,
        [factory.createStringLiteral('Symbol.metadata')],
      );
      return factory.createBinaryExpression(node, ts.SyntaxKind.QuestionQuestionToken, fallback);
    };
    return (file) => ts.visitEachChild(file, visit, context);
  };
}

/** Emits one file with TypeScript itself, which takes some hundred milliseconds to load. */
export function emitWithTypeScript(libraries: Libraries, { file, text, options }: Source): Emitted {
  const ts = libraries.script('typescript');
  const { React, ReactJSX, ReactJSXDev } = ts.JsxEmit;
  const { outputText, sourceMapText, diagnostics } = ts.transpileModule(text, {
    // The name must not choose a module system, since the conversion to CommonJS comes later.
    fileName: basename(file).replace(/\.[cm]([jt]s)$/, '.$1'),
    reportDiagnostics: true,
    transformers: { after: [withMetadataSymbol(ts)] },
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
  return { code, mappings, names, helpers: {}, isFromTypeScript: true };
}

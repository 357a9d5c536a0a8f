import { basename } from 'node:path';
import type { OxcError, TransformOptions } from 'oxc-transform';
import type TypeScript from 'typescript';
import { syntaxError } from '../errors.ts';
import { library } from '../libraries.ts';
import { dialectOf } from './ast.ts';
import { hasOxcGap } from './oxc-gaps.ts';
import type { SourceFile } from './source.ts';

/** JavaScript that still has its `import` and `export` statements. */
export interface Emitted {
  readonly code: string;
  readonly mappings: string;
  readonly names: readonly string[];
  /** For each of our helpers that the code calls, the module from which it imports it. */
  readonly helpers: Readonly<Record<string, string>>;
  /** False where oxc has emitted it. */
  readonly isFromTypeScript: boolean;
}

/**
 * Where Node has no `Symbol.metadata`, standard decorators still get their `context.metadata`. Only
 * the emitter's own code is changed, which is the code that has no place in the source.
 */
const addMetadataFallback: TypeScript.TransformerFactory<TypeScript.SourceFile> = (context) => {
  const ts = library('typescript');
  const { factory } = context;
  const visit = (node: TypeScript.Node): TypeScript.Node => {
    const isEmittedSymbol =
      node.pos < 0 &&
      ts.isPropertyAccessExpression(node) &&
      ts.isIdentifier(node.expression) &&
      `${node.expression.text}.${node.name.text}` === 'Symbol.metadata';
    if (!isEmittedSymbol) return ts.visitEachChild(node, visit, context);
    const symbolFor = factory.createPropertyAccessExpression(node.expression, 'for');
    const key = factory.createStringLiteral('Symbol.metadata');
    const fallback = factory.createCallExpression(symbolFor, undefined, [key]);
    return factory.createBinaryExpression(node, ts.SyntaxKind.QuestionQuestionToken, fallback);
  };
  return (file) => ts.visitEachChild(file, visit, context);
};

/** Emits one file with TypeScript itself, which takes some hundred milliseconds to load. */
export function emitWithTypeScript({ file, text, options }: SourceFile): Emitted {
  const ts = library('typescript');
  const { React, ReactJSX, ReactJSXDev } = ts.JsxEmit;
  const { outputText, sourceMapText, diagnostics } = ts.transpileModule(text, {
    // The name must not choose a module system, since the conversion to CommonJS comes later.
    fileName: basename(file).replace(/\.[cm]([jt]s)$/, '.$1'),
    reportDiagnostics: true,
    transformers: { after: [addMetadataFallback] },
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve,
      sourceMap: true,
      experimentalDecorators: options.experimentalDecorators,
      useDefineForClassFields: options.useDefineForClassFields,
      verbatimModuleSyntax: options.verbatimModuleSyntax,
      jsx: { react: React, 'react-jsx': ReactJSX, 'react-jsxdev': ReactJSXDev }[options.jsx],
      jsxFactory: options.jsxFactory,
      jsxFragmentFactory: options.jsxFragmentFactory,
      jsxImportSource: options.jsxImportSource,
    },
  });
  const error = diagnostics?.find((diagnostic) => diagnostic.file);
  if (error) {
    const cause = ts.flattenDiagnosticMessageText(error.messageText, '\n');
    throw syntaxError(file, text, error.start ?? 0, cause);
  }
  const { mappings, names } = JSON.parse(sourceMapText as string);
  const code = outputText.replace(/\/\/# sourceMappingURL=.*\s*$/, '');
  return { code, mappings, names, helpers: {}, isFromTypeScript: true };
}

function oxcOptions({ file, hasTypes, options }: SourceFile): TransformOptions {
  const assignsFields = hasTypes && !options.useDefineForClassFields;
  const { jsxFactory: pragma, jsxFragmentFactory: pragmaFrag } = options;
  return {
    lang: dialectOf(file),
    sourceType: options.isEsm ? 'module' : 'unambiguous',
    sourcemap: true,
    decorator: { legacy: options.experimentalDecorators },
    assumptions: { setPublicClassFields: assignsFields },
    typescript: {
      onlyRemoveTypeImports: options.verbatimModuleSyntax,
      removeClassFieldsWithoutInitializer: assignsFields,
      jsxPragma: pragma,
      jsxPragmaFrag: pragmaFrag,
    },
    jsx: {
      throwIfNamespace: false,
      ...(options.jsx === 'react'
        ? { runtime: 'classic', pragma, pragmaFrag }
        : { importSource: options.jsxImportSource, development: options.jsx === 'react-jsxdev' }),
    },
  };
}

/** CommonJS may return from its top level. */
function isFatal({ severity, message }: OxcError): boolean {
  return `${severity}` === 'Error' && !message.includes("'return' statement");
}

function toSyntaxError({ file, text }: SourceFile, { labels, message }: OxcError): Error {
  // oxc counts bytes. Of two places, such as those of a name declared twice, the later is at fault,
  // unless it is the end of the file, where there is nothing to see.
  const end = Buffer.byteLength(text.trimEnd());
  const starts = labels.map(({ start }) => start).filter((start) => start < end);
  const bytes = starts.length > 0 ? Math.max(...starts) : end;
  return syntaxError(file, text, Buffer.from(text).toString('utf8', 0, bytes).length, message);
}

/**
 * Removes the types. oxc does that in well under a millisecond, and TypeScript takes what oxc cannot.
 *
 * @param unedited The file as the user wrote it, whose syntax tree may have been made already.
 */
export function emitJavaScript(source: SourceFile, unedited = source): Emitted {
  const { transformSync } = library('oxc-transform');
  const result = transformSync(source.file, source.text, oxcOptions(source));
  const { code, map, errors, helpersUsed: helpers } = result;
  const hasOurHelpers = Object.keys(helpers).every((name) => /^decorate(Param)?$/.test(name));
  if (map && errors.length === 0 && hasOurHelpers && !hasOxcGap(unedited))
    return { ...map, code, helpers, isFromTypeScript: false };
  const error = errors.find(isFatal);
  if (!error) return emitWithTypeScript(source);
  if (source.tree().body.length === 0) throw toSyntaxError(source, error);
  // oxc also rejects some mistakes in types, which do not keep a program from running.
  const emitted = emitWithTypeScript(source);
  const remaining = transformSync('output.js', emitted.code, { sourceType: 'unambiguous' }).errors;
  if (!remaining.some(isFatal)) return emitted;
  const sameInSource = errors.find(({ message }) => message === remaining[0]?.message);
  throw toSyntaxError(source, sameInSource ?? error);
}

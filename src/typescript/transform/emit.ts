import type { OxcError, TransformOptions } from 'oxc-transform';
import { syntaxError } from '../errors.ts';
import type { Libraries } from '../libraries.ts';
import { languageOf, parse } from './ast.ts';
import type { Emitted, Source } from './options.ts';
import { hasOxcGap } from './oxc-gaps.ts';
import { emitWithTypeScript } from './typescript-emitter.ts';

function oxcOptions({ file, options }: Source): TransformOptions {
  const assignsFields = !options.useDefineForClassFields && languageOf(file).startsWith('ts');
  const { jsxFactory: pragma, jsxFragmentFactory: pragmaFrag } = options;
  return {
    lang: languageOf(file),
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
      ...(options.jsx === 'classic'
        ? { runtime: 'classic', pragma, pragmaFrag }
        : { importSource: options.jsxImportSource, development: options.jsx === 'development' }),
    },
  };
}

/** CommonJS may return from its top level. */
function isFatal({ severity, message }: OxcError): boolean {
  return `${severity}` === 'Error' && !message.includes("'return' statement");
}

function toSyntaxError({ file, text }: Source, { labels, message }: OxcError): Error {
  // oxc counts bytes. Of two places, such as those of a name declared twice, the later is at fault,
  // unless it is the end of the file, where there is nothing to see.
  const end = Buffer.byteLength(text.trimEnd());
  const starts = labels.map(({ start }) => start).filter((start) => start < end);
  const bytes = starts.length > 0 ? Math.max(...starts) : end;
  return syntaxError(file, text, Buffer.from(text).toString('utf8', 0, bytes).length, message);
}

/** Removes the types. oxc does that in well under a millisecond, and TypeScript takes what oxc cannot. */
export function emit(libraries: Libraries, source: Source): Emitted {
  const { transformSync } = libraries.addon('oxc-transform');
  const { code, map, errors, helpersUsed } = transformSync(
    source.file,
    source.text,
    oxcOptions(source),
  );
  const isComplete =
    errors.length === 0 &&
    Object.keys(helpersUsed).every((name) => /^decorate(Param)?$/.test(name)) &&
    !hasOxcGap(libraries, source);
  if (isComplete && map)
    return {
      ...map,
      code,
      helpers: helpersUsed,
      isFromTypeScript: false,
    };
  const error = errors.find(isFatal);
  if (!error) return emitWithTypeScript(libraries, source);
  // oxc also rejects some mistakes in types, which do not keep a program from running.
  const isParsed = parse(libraries, source.text, languageOf(source.file)).body.length > 0;
  const emitted = isParsed ? emitWithTypeScript(libraries, source) : undefined;
  const check = emitted && transformSync('output.js', emitted.code, { sourceType: 'unambiguous' });
  if (emitted && !check?.errors.some(isFatal)) return emitted;
  throw toSyntaxError(
    source,
    errors.find(({ message }) => check?.errors[0]?.message === message) ?? error,
  );
}

import { pathToFileURL } from 'node:url';
import type { Libraries } from '../libraries.ts';
import type { Ask } from '../types/question.ts';
import { isModuleStatement, parse } from './ast.ts';
import { wrappedCallees } from './commonjs/callees.ts';
import { commonJsEdits, hasTopLevelAwait } from './commonjs/commonjs.ts';
import { type Edit, type Mappings, Patch } from './edits.ts';
import { emit } from './emit.ts';
import { erasedSyntaxOf } from './erased-syntax.ts';
import { esmEdits, mayNeedEsmEdits } from './esm.ts';
import { helpersFor, takeHelperImports } from './helpers.ts';
import type { Emitted, Source } from './options.ts';
import { typeEdits } from './type-edits/type-edits.ts';

export interface Output extends Pick<Emitted, 'code' | 'isFromTypeScript'> {
  /** Top-level await makes a file an ES module, whatever its package says. */
  readonly isEsm: boolean;
}

function sourceMapComment({ file, text }: Source, { mappings, names }: Emitted): string {
  const sources = [pathToFileURL(file).href];
  const map = JSON.stringify({ version: 3, sources, sourcesContent: [text], names, mappings });
  return `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`;
}

function emitEdited(libraries: Libraries, source: Source, text: string): Emitted {
  try {
    return emit(libraries, { ...source, text });
  } catch (error) {
    // A syntax error must show the line as the user wrote it.
    if (text !== source.text) emit(libraries, source);
    throw error;
  }
}

/** The edits that suit the emitted code to its module system, and the helpers that it calls. */
function moduleEdits(
  libraries: Libraries,
  source: Source,
  emitted: Emitted,
  segments: () => Mappings,
): { isEsm: boolean; edits: Edit[]; helpers: Record<string, string> } {
  const { code } = emitted;
  const erased = erasedSyntaxOf(libraries, source);
  const hasHelpers = Object.keys(emitted.helpers).length > 0;
  if (source.options.isEsm && !hasHelpers && !mayNeedEsmEdits(erased, code))
    return { isEsm: true, edits: [], helpers: {} };
  const program = parse(libraries, code, 'js');
  const isModule = erased.isModule || program.body.some(isModuleStatement);
  const imports = takeHelperImports(program, emitted);
  const isEsm = source.options.isEsm || (code.includes('await') && hasTopLevelAwait(program));
  const edits = isEsm
    ? esmEdits(erased, code, program.body)
    : commonJsEdits(
        libraries,
        source,
        { ...erased, isModule },
        code,
        program,
        wrappedCallees(source.text, code, segments),
      );
  return { isEsm, edits: [...imports.edits, ...edits], helpers: imports.names };
}

/** Writes what other files imply into the source, removes the types, and converts the module system. */
export function transform(libraries: Libraries, source: Source, ask: Ask): Output {
  const sourceEdits = typeEdits(libraries, source, ask);
  const before = new Patch(source.text, sourceEdits);
  const emitted = emitEdited(libraries, source, before.text);
  let decoded: Mappings | undefined;
  const segments = (): Mappings => {
    decoded ??= libraries.script('@jridgewell/sourcemap-codec').decode(emitted.mappings);
    return decoded;
  };
  const { isEsm, edits, helpers } = moduleEdits(
    libraries,
    { ...source, text: before.text },
    emitted,
    segments,
  );
  const after = new Patch(emitted.code, edits);
  let { mappings } = emitted;
  if (sourceEdits.length > 0) before.restoreSource(segments());
  if (sourceEdits.length + edits.length > 0)
    mappings = libraries.script('@jridgewell/sourcemap-codec').encode(after.moveOutput(segments()));
  return {
    code:
      after.text +
      helpersFor([...sourceEdits, ...edits], helpers) +
      sourceMapComment(source, { ...emitted, mappings }),
    isEsm,
    isFromTypeScript: emitted.isFromTypeScript,
  };
}

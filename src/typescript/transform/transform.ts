import { pathToFileURL } from 'node:url';
import type { Libraries } from '../libraries.ts';
import type { Ask } from '../types/question.ts';
import { parse } from './ast.ts';
import { wrappedCallees } from './commonjs/callees.ts';
import { commonJsEdits, hasTopLevelAwait } from './commonjs/commonjs.ts';
import { type Mappings, Patch } from './edits.ts';
import { emit } from './emit.ts';
import { esmEdits } from './esm.ts';
import { helpersFor } from './helpers.ts';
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

/** Writes what other files imply into the source, removes the types, and converts the module system. */
export function transform(libraries: Libraries, source: Source, ask: Ask): Output {
  const sourceEdits = typeEdits(libraries, source, ask);
  const before = new Patch(source.text, sourceEdits);
  const emitted = emitEdited(libraries, source, before.text);
  const { code } = emitted;
  const program = source.options.isEsm ? undefined : parse(libraries, code, 'js');
  const isEsm = !program || (code.includes('await') && hasTopLevelAwait(program));
  let decoded: Mappings | undefined;
  const segments = (): Mappings => {
    decoded ??= libraries.script('@jridgewell/sourcemap-codec').decode(emitted.mappings);
    return decoded;
  };
  const edits = isEsm
    ? esmEdits(source, code)
    : commonJsEdits(
        libraries,
        source,
        code,
        program,
        wrappedCallees(before.text, code, segments()),
      );
  const after = new Patch(code, edits);
  let { mappings } = emitted;
  if (before.text !== source.text || after.text !== code) {
    const { encode } = libraries.script('@jridgewell/sourcemap-codec');
    mappings = encode(after.moveOutput(before.restoreSource(segments())));
  }
  const helpers = helpersFor([...sourceEdits, ...edits], emitted.helpers);
  return {
    code: after.text + helpers + sourceMapComment(source, { ...emitted, mappings }),
    isEsm,
    isFromTypeScript: emitted.isFromTypeScript,
  };
}

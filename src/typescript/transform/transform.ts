import { pathToFileURL } from 'node:url';
import { library } from '../libraries.ts';
import type { Ask } from '../types/evaluator.ts';
import { isModuleStatement, parseProgram } from './ast.ts';
import { commonJsEdits } from './commonjs/commonjs.ts';
import { type Edit, type Mappings, Patch } from './edits.ts';
import { type Emitted, emitJavaScript } from './emit.ts';
import { esmEdits, hasTopLevelAwait, mayHaveAttributes } from './esm.ts';
import { helpersFor, takeHelperImports } from './helpers.ts';
import { erasedSyntaxOf, SourceFile } from './source.ts';
import { typeEdits } from './type-edits/type-edits.ts';

export interface Transformed extends Pick<Emitted, 'code' | 'isFromTypeScript'> {
  /** Top-level await makes a file an ES module, whatever its package says. */
  readonly isEsm: boolean;
}

function sourceMapComment({ file, text }: SourceFile, { mappings, names }: Emitted): string {
  const sources = [pathToFileURL(file).href];
  const map = JSON.stringify({ version: 3, sources, sourcesContent: [text], names, mappings });
  return `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`;
}

function emitEdited(edited: SourceFile, source: SourceFile): Emitted {
  try {
    return emitJavaScript(edited, source);
  } catch (error) {
    // A syntax error must show the line as the user wrote it.
    if (edited !== source) emitJavaScript(source);
    throw error;
  }
}

/** The edits that suit the emitted code to its module system, and the helpers that it calls. */
function moduleEdits(
  source: SourceFile,
  emitted: Emitted,
  segments: () => Mappings,
): { isEsm: boolean; edits: Edit[]; helpers: Record<string, string> } {
  const { code } = emitted;
  const erased = erasedSyntaxOf(source);
  // The output gets a tree too, and two trees of a large file may not fit in memory.
  source.dropTree();
  const needsEdits =
    Object.keys(emitted.helpers).length > 0 || erased.importsByRequire || mayHaveAttributes(code);
  if (source.options.isEsm && !needsEdits) return { isEsm: true, edits: [], helpers: {} };
  const program = parseProgram(code, 'js');
  const isModule = erased.isModule || program.body.some(isModuleStatement);
  const imports = takeHelperImports(program, emitted);
  const isEsm = source.options.isEsm || (code.includes('await') && hasTopLevelAwait(program));
  const edits = isEsm
    ? esmEdits(program, code, erased.importsByRequire)
    : commonJsEdits(program, code, source, { ...erased, isModule }, segments);
  return { isEsm, edits: [...imports.edits, ...edits], helpers: imports.names };
}

/** Writes what other files imply into the source, removes the types, and converts the module system. */
export function transform(source: SourceFile, ask: Ask): Transformed {
  const { file, text, options } = source;
  const sourceEdits = typeEdits(source, ask);
  const before = new Patch(text, sourceEdits);
  const edited = sourceEdits.length > 0 ? new SourceFile(file, before.text, options) : source;
  const emitted = emitEdited(edited, source);
  if (edited !== source) source.dropTree();
  let decoded: Mappings | undefined;
  const segments = (): Mappings => {
    decoded ??= library('@jridgewell/sourcemap-codec').decode(emitted.mappings);
    return decoded;
  };
  const { isEsm, edits, helpers } = moduleEdits(edited, emitted, segments);
  const after = new Patch(emitted.code, edits);
  let { mappings } = emitted;
  if (sourceEdits.length > 0) before.restoreSource(segments());
  if (sourceEdits.length + edits.length > 0)
    mappings = library('@jridgewell/sourcemap-codec').encode(after.moveOutput(segments()));
  const code =
    after.text +
    helpersFor([...sourceEdits, ...edits], helpers) +
    sourceMapComment(source, { ...emitted, mappings });
  return { code, isEsm, isFromTypeScript: emitted.isFromTypeScript };
}

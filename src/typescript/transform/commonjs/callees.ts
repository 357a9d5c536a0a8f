import type { Node } from 'oxc-parser';
import { lineStarts, type Mappings, positionOf } from '../edits.ts';

/** What follows the `f` of `(f)()`, `f!()`, `(f as T)()` and `(f satisfies T)()`. */
const WRAPPED = /[\p{ID_Continue}$]+\s*([)!]|(as|satisfies)\b)/uy;

/** Whether a callee in the output was more than a name in the source. */
export type IsWrapped = (callee: Node) => boolean;

/** Emitters drop parentheses and assertions, so only the source map leads back to them. */
export function wrappedCallees(
  source: string,
  output: string,
  segments: () => Mappings,
): IsWrapped {
  const [sourceLines, outputLines] = [lineStarts(source), lineStarts(output)];
  return (callee) => {
    const [line, column] = positionOf(outputLines, callee.start);
    const segment = segments()[line]?.find(([start]) => start === column);
    if (!segment || segment.length === 1) return false;
    const offset = (sourceLines[segment[2]] ?? 0) + segment[3];
    // The callee shares its segment with the call, which starts at the parenthesis.
    if (source[offset] === '(') return true;
    WRAPPED.lastIndex = offset;
    return WRAPPED.test(source);
  };
}

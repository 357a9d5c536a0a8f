import type { SourceMapSegment } from '@jridgewell/sourcemap-codec';
import type { Span } from 'oxc-parser';

export interface Edit extends Span {
  readonly text: string;
}

export function replace({ start, end }: Span, text: string): Edit {
  return { start, end, text };
}

export function insert(offset: number, text: string): Edit {
  return { start: offset, end: offset, text };
}

/** The index of the last number in a sorted list that is at most `value`, or -1. */
export function lastAtMost(sorted: readonly number[], value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as number) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export function lineStarts(text: string): number[] {
  const starts = [0];
  for (const end = /\r\n|[\n\r\u2028\u2029]/g; end.test(text); ) starts.push(end.lastIndex);
  return starts;
}

export function positionOf(
  lines: readonly number[],
  offset: number,
): [line: number, column: number] {
  const line = lastAtMost(lines, offset);
  return [line, offset - (lines[line] as number)];
}

/** One version of a text, with the spans in which it differs from the other. */
class Version {
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  text = '';
  private lineStarts?: number[];

  get lines(): number[] {
    this.lineStarts ??= lineStarts(this.text);
    return this.lineStarts;
  }

  /** Finds a position of this version in the other. One inside an edit moves to the edit's start. */
  locateIn(other: Version, line: number, column: number): [line: number, column: number] {
    let offset = (this.lines[line] ?? this.text.length) + column;
    const edit = lastAtMost(this.starts, offset);
    if (edit >= 0) {
      const beyond = offset - (this.ends[edit] as number);
      offset = beyond < 0 ? (other.starts[edit] as number) : (other.ends[edit] as number) + beyond;
    }
    return positionOf(other.lines, offset);
  }
}

export type Mappings = SourceMapSegment[][];

/** A text with edits applied. It carries a source map across them. */
export class Patch {
  private readonly before = new Version();
  private readonly after = new Version();

  /** Edits must not overlap. Insertions at one offset keep their order. */
  constructor(original: string, edits: readonly Edit[]) {
    const { before, after } = this;
    let done = 0;
    for (const { start, end, text } of edits.toSorted(
      (a, b) => a.start - b.start || a.end - b.end,
    )) {
      after.text += original.slice(done, start);
      before.starts.push(start);
      before.ends.push(end);
      after.starts.push(after.text.length);
      after.text += text;
      after.ends.push(after.text.length);
      done = end;
    }
    before.text = original;
    after.text += original.slice(done);
  }

  get text(): string {
    return this.after.text;
  }

  /** For edits made before a transform: points the mappings at the text as it was. */
  restoreSource(mappings: Mappings): void {
    for (const line of mappings)
      for (const segment of line)
        if (segment.length !== 1)
          [segment[2], segment[3]] = this.after.locateIn(this.before, segment[2], segment[3]);
  }

  /** For edits made after a transform: moves the mappings along with the code. */
  moveOutput(mappings: Mappings): Mappings {
    const moved: Mappings = this.after.lines.map(() => []);
    for (const [line, segments] of mappings.entries()) {
      for (const segment of segments) {
        const [newLine, column] = this.before.locateIn(this.after, line, segment[0]);
        segment[0] = column;
        moved[newLine]?.push(segment);
      }
    }
    return moved;
  }
}

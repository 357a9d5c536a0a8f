import type { Literals } from './literals.ts';

/**
 * Finds the few rules that could match a path, in a time that hardly depends on how many there
 * are. Each rule is filed under one text that it needs, and a path is searched for those texts.
 */
export class RuleIndex {
  private readonly byText = new Map<string, number[]>();
  /** The lengths of the texts that begin with each character. */
  private readonly lengths = new Map<number, number[]>();
  /** The rules that need no text. */
  private readonly unfiled: number[] = [];

  constructor(rules: readonly Literals[]) {
    const uses = new Map<string, number>();
    for (const text of rules.flat(2)) uses.set(text, (uses.get(text) ?? 0) + 1);
    // A short text is found in many paths, and a common one brings up many rules.
    const costOf = (text: string): number => (uses.get(text) ?? 1) / text.length ** 2;
    for (const [position, alternatives] of rules.entries()) {
      for (const texts of alternatives) {
        if (texts.length === 0) this.unfiled.push(position);
        else
          this.file(
            texts.reduce((best, text) => (costOf(text) < costOf(best) ? text : best)),
            position,
          );
      }
    }
  }

  private file(text: string, position: number): void {
    const positions = this.byText.get(text);
    if (positions) positions.push(position);
    else this.byText.set(text, [position]);
    const lengths = this.lengths.get(text.charCodeAt(0)) ?? [];
    if (!lengths.includes(text.length)) lengths.push(text.length);
    this.lengths.set(text.charCodeAt(0), lengths);
  }

  /** The positions, in order, of the rules that may match this path or a directory above it. */
  candidates(path: string): number[] {
    const text = path.toLowerCase();
    const found = new Set(this.unfiled);
    for (let start = 0; start < text.length; start++) {
      const lengths = this.lengths.get(text.charCodeAt(start));
      if (!lengths) continue;
      for (const length of lengths) {
        if (start + length > text.length) continue;
        const positions = this.byText.get(text.slice(start, start + length));
        if (positions) for (const position of positions) found.add(position);
      }
    }
    return [...found].sort((one, other) => one - other);
  }
}

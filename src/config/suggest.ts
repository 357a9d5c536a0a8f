/** Edits needed to turn one word into the other, where swapping two neighbours is one edit. */
function distance(from: string, to: string): number {
  const rows: number[][] = [];
  const cell = (row: number, column: number): number => rows[row]?.[column] ?? Infinity;
  for (let i = 0; i <= from.length; i++) {
    const row: number[] = [i];
    rows.push(row);
    for (let j = 1; j <= to.length; j++) {
      const replace = cell(i - 1, j - 1) + (from[i - 1] === to[j - 1] ? 0 : 1);
      const swapped = from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      const swap = swapped ? cell(i - 2, j - 2) + 1 : Infinity;
      row.push(Math.min(cell(i - 1, j) + 1, cell(i, j - 1) + 1, replace, swap));
    }
  }
  return cell(from.length, to.length);
}

const LONGEST_WORD = 64;
const LISTED_CHOICES = 8;

export function nearest(word: string, choices: readonly string[]): string | undefined {
  const typed = word.slice(0, LONGEST_WORD).toLowerCase();
  const score = (choice: string): number => distance(typed, choice.toLowerCase());
  return choices.toSorted((a, b) => score(a) - score(b))[0];
}

/** The remedy for a word that is not among `choices`. */
export function suggest(word: string, choices: readonly string[]): string {
  const guess = `Did you mean "${nearest(word, choices)}"?`;
  return choices.length > 1 && choices.length <= LISTED_CHOICES
    ? `${guess} The choices are ${choices.join(', ')}.`
    : guess;
}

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
const LISTED_CHOICES = 16;

/** The choice that a word is a typo or the start of, if there is one. */
export function closeMatch(word: string, choices: readonly string[]): string | undefined {
  const bare = (text: string): string =>
    text.slice(0, LONGEST_WORD).toLowerCase().replace(/^-+/, '');
  const typed = bare(word);
  const score = (choice: string): number => distance(typed, bare(choice));
  const ranked = choices.toSorted((a, b) => score(a) - score(b));
  const allowedEdits = Math.min(3, Math.max(1, Math.floor(typed.length / 3)));
  return (
    ranked.find((choice) => score(choice) <= allowedEdits && score(choice) < typed.length) ??
    ranked.find((choice) => typed.length > 2 && bare(choice).startsWith(typed))
  );
}

/** The remedy for a word that is not among `choices`. */
export function suggest(word: string, choices: readonly string[]): string {
  const meant = closeMatch(word, choices);
  const isListed = choices.length <= LISTED_CHOICES && (choices.length > 1 || !meant);
  const sentences = [
    meant && `Did you mean "${meant}"?`,
    isListed && `The choices are ${choices.join(', ')}.`,
  ];
  return sentences.filter(Boolean).join(' ') || 'See docs/reference.md for the choices.';
}

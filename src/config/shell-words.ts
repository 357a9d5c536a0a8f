const PLAIN_WORD = /^(?:[^\s'"\\$`|&;<>()*?[\]{}#~]|'[^']*'|"[^"\\$`]*")+/;

/** Quotes a word for `sh`, if it needs it. */
export function quoteWord(word: string): string {
  return /^[\p{L}\p{N}_@%+=:,./-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export interface LeadingWords {
  readonly words: string[];
  /** What follows them: empty if the command needs nothing of the shell but its quotes. */
  readonly rest: string;
}

/** Splits off the words that open a shell command, up to the first that the shell would act on. */
export function leadingWords(command: string): LeadingWords {
  const words: string[] = [];
  let rest = command.trim();
  for (;;) {
    const word = PLAIN_WORD.exec(rest)?.[0];
    if (!word || /^\S/.test(rest.slice(word.length))) return { words, rest };
    words.push(word.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
    rest = rest.slice(word.length).replace(/^[ \t]+/, '');
  }
}

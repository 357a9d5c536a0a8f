// Steps that are strings run in `sh`, or in cmd.exe on Windows.
const IS_CMD = process.platform === 'win32';

// To cmd.exe a backslash is an ordinary character, and `%` and `^` are not.
const PLAIN_WORD = IS_CMD
  ? /^(?:[^\s'"%^$`|&;<>()*?[\]{}#]|'[^']*'|"[^"%$`]*")+/
  : /^(?:[^\s'"\\$`|&;<>()*?[\]{}#~]|'[^']*'|"[^"\\$`]*")+/;

const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;
/** The shell expands no globs in a leading assignment, such as `DEBUG=app:*`. */
const STARRED_ASSIGNMENT = /^[A-Za-z_]\w*=[\w:,*-]+(?=\s)/;

/** Quotes a word for the shell, if it needs it. */
export function quoteWord(word: string): string {
  if (!IS_CMD)
    return /^[\p{L}\p{N}_@%+=:,./-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
  if (/^[\p{L}\p{N}_@+=:,./\\~-]+$/u.test(word)) return word;
  // Backslashes are special only before a quote. `%` expands inside quotes, so it is escaped outside.
  return `"${word.replace(/(\\*)("|%|$)/g, (_, slashes, next) => slashes.repeat(2) + ({ '"': '""', '%': '"^%"' }[next as string] ?? ''))}"`;
}

export function joinWords(words: readonly string[]): string {
  return words.map(quoteWord).join(' ');
}

function unquote(word: string): string {
  return word.replace(/'([^']*)'|"([^"]*)"/g, '$1$2');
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
    const isLeading = words.every((word) => ASSIGNMENT.test(word));
    const word = (isLeading && STARRED_ASSIGNMENT.exec(rest)?.[0]) || PLAIN_WORD.exec(rest)?.[0];
    if (!word || /^\S/.test(rest.slice(word.length))) return { words, rest };
    words.push(unquote(word));
    rest = rest.slice(word.length).replace(/^[ \t]+/, '');
  }
}

/** Splits off leading `NAME=value` words. */
export function splitAssignments(all: readonly string[]): {
  variables: Record<string, string>;
  words: string[];
} {
  const end = all.findIndex((word) => !ASSIGNMENT.test(word));
  const assignments = all.slice(0, end < 0 ? undefined : end);
  return {
    variables: Object.fromEntries(assignments.map((word) => word.split(/=(.*)/s))),
    words: all.slice(assignments.length),
  };
}

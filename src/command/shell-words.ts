import { basename } from 'node:path';

// Steps that are strings run in `sh`, or in cmd.exe on Windows.
const IS_CMD = process.platform === 'win32';

const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;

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

/** A command's name without its directory, and without the extension of a Windows program. */
export function commandName(word: string): string {
  return basename(word).replace(/\.(exe|cmd)$/i, '');
}

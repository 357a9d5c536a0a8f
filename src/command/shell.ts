// Splits shell text into words, and joins words into shell text. The shell is `sh`, or cmd.exe
// on Windows.
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import type { Command, ParsedScript, SyntaxNode, Word } from 'unbash';

export const IS_CMD = process.platform === 'win32';
const ASSIGNMENT = /^[A-Za-z_]\w*=/;
/** To cmd.exe a backslash is an ordinary character, so the parser gets this in its place. */
const BACKSLASH = '\uE000';
/** Most commands hold only these characters, and are split without loading the parser. */
const ONLY_WORDS = /^[\p{L}\p{N} \t_@+=:,./-]*$/u;
const PATTERN_FLAG = '(-[wie]|--(watch(-path)?|ignore(-watch)?|ext|include|exclude))';
const TAKES_PATTERN = new RegExp(`^${PATTERN_FLAG}$`);
/** A value after `=`, or a pattern for script names such as `dev:*`, which is not meant to match files. */
const HAS_PATTERN = new RegExp(`^(${PATTERN_FLAG}=|[\\w-]+[=:]|\\*:|[\\w-]+-\\*$)`);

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
export function splitAssignments(all: readonly string[]) {
  const end = all.findIndex((word) => !ASSIGNMENT.test(word));
  const assignments = all.slice(0, end < 0 ? undefined : end);
  const pairs = assignments.map((word) => word.split(/=(.*)/s) as [string, string]);
  return { variables: Object.fromEntries(pairs), words: all.slice(assignments.length) };
}

/** A command's name without its directory, and without the extension of a Windows program. */
export function commandName(word: string): string {
  return basename(word).replace(/\.(exe|cmd)$/i, '');
}

const unbash = (): typeof import('unbash') => createRequire(import.meta.url)('unbash');

export function treeOf(text: string): ParsedScript {
  return unbash().parse(IS_CMD ? text.replaceAll('\\', BACKSLASH) : text);
}

/** Whether the shell would only take the quotes off a word. */
function isPlainWord({ text, parts }: Word, allowsGlobs: boolean): boolean {
  if (IS_CMD && /[%^]/.test(text)) return false;
  return (parts ?? [{ type: 'Literal', text } as const]).every((part) => {
    if (part.type === 'SingleQuoted') return true;
    if (part.type === 'DoubleQuoted') return part.parts.every(({ type }) => type === 'Literal');
    if (/[$`]/.test(part.text) || (!IS_CMD && part.text.includes('~'))) return false;
    if (part.type === 'Literal' && !/[{}]/.test(part.text)) return true;
    return allowsGlobs && ['Literal', 'Glob', 'BraceExpansion'].includes(part.type);
  });
}

/** A command's assignments, name and arguments. A plain one is not expanded by the shell. */
function tokensOf({ prefix, name, suffix }: Command, keepsPatterns: boolean) {
  const tokens = [...prefix, ...(name ? [name] : []), ...suffix];
  return tokens.map((token, index): { text: string; isPlain: boolean } => {
    const word = token.type === 'Assignment' ? token.value : token;
    if (word.type !== 'Word') return { text: '', isPlain: false };
    const variable = token.type === 'Assignment' ? token.text.replace(/=.*/s, '=') : '';
    const text = (variable + word.value).replaceAll(BACKSLASH, '\\');
    const previous = tokens[index - 1];
    const isPattern =
      HAS_PATTERN.test(text) || (previous?.type === 'Word' && TAKES_PATTERN.test(previous.text));
    // The shell expands no globs in an assignment, such as `DEBUG=app:*`.
    const allowsGlobs = variable !== '' || (keepsPatterns && isPattern);
    return { text, isPlain: isPlainWord(word, allowsGlobs) };
  });
}

/** Every simple command in a tree, in the order of the text. */
function simpleCommands(node: SyntaxNode): Command[] {
  const commands = node.type === 'Command' ? [node] : [];
  unbash().forEachChild(node, (child) => void commands.push(...simpleCommands(child)));
  return commands;
}

/** The words of each command in a text, with what the shell would expand left as it is written. */
export function commandsIn(text: string): string[][] {
  if (ONLY_WORDS.test(text)) return [leadingWords(text).words];
  return simpleCommands(treeOf(text)).map((each) => tokensOf(each, false).map(({ text }) => text));
}

/**
 * The words that open a shell command, up to the first that the shell would act on. With `isWhole`
 * they are the whole command, which then needs no shell.
 * @param keepsPatterns Keeps an unquoted glob that is meant for a watcher, as in `--watch src/*.ts`.
 */
export function leadingWords(command: string, keepsPatterns = false) {
  const text = command.trim();
  if (ONLY_WORDS.test(text)) return { words: [...(text.match(/\S+/g) ?? [])], isWhole: true };
  const tree = treeOf(text);
  const [first] = simpleCommands(tree);
  const [statement, next] = tree.commands;
  const tokens = first?.pos === 0 && !tree.errors?.length ? tokensOf(first, keepsPatterns) : [];
  const end = tokens.findIndex(({ isPlain }) => !isPlain);
  const isAlone = !next && statement?.command === first && !statement?.background;
  return {
    words: tokens.slice(0, end < 0 ? undefined : end).map(({ text }) => text),
    isWhole: tokens.length > 0 && end < 0 && isAlone,
  };
}

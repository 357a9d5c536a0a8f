// Reads shell text. Steps that are strings run in `sh`, or in cmd.exe on Windows.
import { createRequire } from 'node:module';
import type { Command, ParsedScript, SyntaxNode, Word } from 'unbash';

const IS_CMD = process.platform === 'win32';
/** To cmd.exe a backslash is an ordinary character, so the parser gets this in its place. */
const BACKSLASH = '\uE000';
/** Most commands hold nothing else, and are split without the cost of loading the parser. */
const ONLY_WORDS = /^[\p{L}\p{N} \t_@+=:,./-]*$/u;
const PATTERN_FLAG = '(-[wie]|--(watch(-path)?|ignore(-watch)?|ext|include|exclude))';
const TAKES_PATTERN = new RegExp(`^${PATTERN_FLAG}$`);
/** A value after `=`, or a pattern for script names such as `dev:*`, which is not meant to match files. */
const HAS_PATTERN = new RegExp(`^(${PATTERN_FLAG}=|[\\w-]+[=:]|\\*:|[\\w-]+-\\*$)`);

const unbash = (): typeof import('unbash') => createRequire(import.meta.url)('unbash');

function treeOf(text: string): ParsedScript {
  return unbash().parse(IS_CMD ? text.replaceAll('\\', BACKSLASH) : text);
}

/** Whether the shell would only take the quotes off a word. */
function isLiteral({ text, parts }: Word, allowsGlobs: boolean): boolean {
  if (IS_CMD && /[%^]/.test(text)) return false;
  return (parts ?? [{ type: 'Literal', text } as const]).every((part) => {
    if (part.type === 'SingleQuoted') return true;
    if (part.type === 'DoubleQuoted') return part.parts.every(({ type }) => type === 'Literal');
    if (/[$`]/.test(part.text) || (!IS_CMD && part.text.includes('~'))) return false;
    if (part.type === 'Literal' && !/[{}]/.test(part.text)) return true;
    return allowsGlobs && ['Literal', 'Glob', 'BraceExpansion'].includes(part.type);
  });
}

/** A command's assignments, name and arguments. One that the shell acts on has no `value`. */
function tokensOf({ prefix, name, suffix }: Command, keepsPatterns: boolean) {
  const tokens = [...prefix, ...(name ? [name] : []), ...suffix];
  return tokens.map((token, index): { value?: string; text: string } => {
    const word = token.type === 'Assignment' ? token.value : token;
    if (word.type !== 'Word') return { text: '' };
    const variable = token.type === 'Assignment' ? token.text.replace(/=.*/s, '=') : '';
    const text = (variable + word.value).replaceAll(BACKSLASH, '\\');
    const previous = tokens[index - 1];
    const isPattern =
      HAS_PATTERN.test(text) || (previous?.type === 'Word' && TAKES_PATTERN.test(previous.text));
    // The shell expands no globs in an assignment, such as `DEBUG=app:*`.
    const allowsGlobs = variable !== '' || (keepsPatterns && isPattern);
    return { text, value: isLiteral(word, allowsGlobs) ? text : undefined };
  });
}

/** Every simple command in a tree, in the order of the text. */
function commandsOf(node: SyntaxNode): Command[] {
  const commands = node.type === 'Command' ? [node] : [];
  unbash().forEachChild(node, (child) => void commands.push(...commandsOf(child)));
  return commands;
}

/** The words of each command in a text, with what the shell would expand left as it is written. */
export function commandsIn(text: string): string[][] {
  if (ONLY_WORDS.test(text)) return [leadingWords(text).words];
  return commandsOf(treeOf(text)).map((each) => tokensOf(each, false).map(({ text }) => text));
}

export interface LeadingWords {
  readonly words: string[];
  /** Whether they are the whole command, which then needs no shell. */
  readonly isWhole: boolean;
}

/**
 * The words that open a shell command, up to the first that the shell would act on.
 * @param keepsPatterns Keeps an unquoted glob that is meant for a watcher, as in `--watch src/*.ts`.
 */
export function leadingWords(command: string, keepsPatterns = false): LeadingWords {
  const text = command.trim();
  if (ONLY_WORDS.test(text)) return { words: text.match(/\S+/g) ?? [], isWhole: true };
  const tree = treeOf(text);
  const [first] = commandsOf(tree);
  const [statement, next] = tree.commands;
  const tokens = first?.pos === 0 && !tree.errors?.length ? tokensOf(first, keepsPatterns) : [];
  const end = tokens.findIndex(({ value }) => value === undefined);
  return {
    words: tokens.slice(0, end < 0 ? undefined : end).map(({ text }) => text),
    isWhole:
      tokens.length > 0 &&
      end < 0 &&
      !next &&
      statement?.command === first &&
      !statement?.background,
  };
}

/** How a text with several commands is put together, one level deep. */
export type Structure =
  | {
      readonly kind: 'chain';
      readonly first: string;
      readonly rest: string;
      readonly mayFail: boolean;
    }
  | { readonly kind: 'group'; readonly commands: readonly string[] }
  | {
      readonly kind: 'pipe';
      readonly source: string;
      readonly reader: string;
      readonly hasStderr: boolean;
    }
  | { readonly kind: 'subshell'; readonly body: string };

/** Takes a text apart at `&&`, `;`, `&` or `|`, or out of its brackets. Undefined for other syntax. */
export function structureOf(text: string): Structure | undefined {
  const { commands: statements, errors } = treeOf(text);
  const [statement, next] = statements;
  const between = (from?: SyntaxNode, to = from): string => text.slice(from?.pos, to?.end);
  // To cmd.exe, `&` and `;` mean something else.
  if (!statement || errors?.length || (IS_CMD && (next || statement.background))) return undefined;
  const { command } = statement;
  if (statement.background) {
    const end = statements.findLastIndex(({ background }) => background) + 1;
    const jobs = statements.slice(0, end);
    const last = statements[end] ? between(statements[end], statements.at(-1)) : 'wait';
    const commands = [...jobs.map((job) => between(job.command)), last];
    return jobs.every(({ background }) => background)
      ? { kind: 'group', commands: commands.filter((each) => each !== 'wait') }
      : undefined;
  }
  if (next)
    return { kind: 'chain', first: between(command), rest: text.slice(next.pos), mayFail: true };
  if (command.type === 'Subshell') return { kind: 'subshell', body: between(command.body) };
  if (command.type === 'AndOr' && command.operators.at(-1) === '&&') {
    // All that comes before the last `||` is one step, as in `(a || b) && c`.
    const end = command.operators.lastIndexOf('||') + 1;
    const [first, rest] = [
      between(command, command.commands[end]),
      between(command.commands[end + 1], command),
    ];
    return { kind: 'chain', first, rest, mayFail: false };
  }
  if (command.type !== 'Pipeline' || command.prefixes.length > 0 || command.operators[0] !== '|')
    return undefined;
  const typed = between(command.commands[0]);
  const source = typed.replace(/\s+2>&1$/, '');
  const reader = between(command.commands[1], command);
  return { kind: 'pipe', source, reader, hasStderr: source !== typed };
}

// Takes shell text apart at its operators: `&&`, `;`, `&`, `|` and brackets.
import type { SyntaxNode } from 'unbash';
import { groupOf, type Line, movedTo, withEarlier, withVariables } from '../line.ts';
import { type Project, within } from '../project.ts';
import { commandsIn, IS_CMD, leadingWords, splitAssignments, treeOf } from '../shell.ts';

const CHANGES_SHELL =
  /^(\.|source|cd|pushd|export|unset|alias|eval|exec|exit|trap|umask|ulimit|read|nvm)$/;

/** Whether a text may change the shell for the commands after it. */
function changesShell(text: string): boolean {
  if (treeOf(text).commands[0]?.command.type === 'Subshell') return false;
  return commandsIn(text).some((command) => {
    const [name, argument = ''] = splitAssignments(command).words;
    // In `sh`, the `set NAME=value` of a script that was written for Windows does nothing.
    if (name === 'set') return IS_CMD || !/^\w+=/.test(argument);
    return name === undefined || CHANGES_SHELL.test(name);
  });
}

/** Records a chain's first command in the line. Undefined if only a shell can tell its effect. */
function withFirst(
  first: string,
  mayFail: boolean,
  line: Line,
  project: Project,
): Line | undefined {
  const { words, isWhole } = leadingWords(first);
  const [name, ...args] = isWhole ? words : [];
  const [directory = ''] = args;
  const isDirectory =
    args.length === 1 && within(project, line.cwd).kindOf(directory) === 'directory';
  if (name === 'cd' && isDirectory) return movedTo(directory, line, project);
  const { variables, words: others } = splitAssignments(args);
  if (name === 'export' && others.length === 0) return withVariables(line, variables, project);
  return changesShell(first) ? undefined : withEarlier(line, { ...line, text: first }, mayFail);
}

/** Splits a text into words, or at its outermost operator. Undefined if it needs a real shell. */
export function readShellText(text: string, given: Line, project: Project): Line | undefined {
  const { words, isWhole } = leadingWords(text, true);
  if (isWhole) return { ...given, words, text: undefined };
  const line = { ...given, wrapper: given.wrapper ?? 'sh' };
  const { commands: statements, errors } = treeOf(text);
  const [statement, next] = statements;
  // To cmd.exe, `&` and `;` mean something else.
  if (!statement || errors?.length || (IS_CMD && (next || statement.background))) return undefined;
  const between = (from?: SyntaxNode, to = from): string => text.slice(from?.pos, to?.end);
  const chain = (first: string, rest: string, mayFail = false): Line | undefined => {
    const start = withFirst(first, mayFail, line, project);
    return start && { ...start, text: rest };
  };
  if (statement.background) {
    const end = statements.findLastIndex(({ background }) => background) + 1;
    const jobs = statements.slice(0, end);
    const last = statements[end] ? between(statements[end], statements.at(-1)) : 'wait';
    const members = [...jobs.map((job) => between(job.command)), last]
      .filter((each) => each !== 'wait')
      .map((each) => ({ text: each }));
    return jobs.every(({ background }) => background) ? groupOf(line, members) : undefined;
  }
  const { command } = statement;
  if (next) return chain(between(command), text.slice(next.pos), true);
  if (command.type === 'Subshell') return { ...line, text: between(command.body) };
  if (command.type === 'AndOr' && command.operators.at(-1) === '&&') {
    // All that comes before the last `||` is one step, as in `(a || b) && c`.
    const [last, following] = command.commands.slice(command.operators.lastIndexOf('||') + 1);
    return chain(between(command, last), between(following, command));
  }
  if (command.type !== 'Pipeline' || command.prefixes.length > 0) return undefined;
  if (command.operators[0] !== '|' || line.pipe) return undefined;
  const typed = between(command.commands[0]);
  const source = typed.replace(/\s+2>&1$/, '');
  const reader = { ...line, text: between(command.commands[1], command) };
  return { ...line, text: source, pipe: { line: reader, hasStderr: source !== typed } };
}

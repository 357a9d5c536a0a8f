import { groupOf, type Line, movedTo, withEarlier, withVariables } from '../line.ts';
import { type Project, within } from '../project.ts';
import { commandsIn, leadingWords, structureOf } from '../shell.ts';
import { splitAssignments } from '../shell-words.ts';

const CHANGES_SHELL =
  /^(\.|source|cd|pushd|export|unset|alias|eval|exec|exit|trap|umask|ulimit|read|nvm)$/;

/** Whether a text may change the shell for the commands after it. */
function changesShell(text: string): boolean {
  if (structureOf(text)?.kind === 'subshell') return false;
  return commandsIn(text).some((command) => {
    const [name, argument = ''] = splitAssignments(command).words;
    // In `sh`, the `set NAME=value` of a script that was written for Windows does nothing.
    if (name === 'set') return process.platform === 'win32' || !/^\w+=/.test(argument);
    return name === undefined || CHANGES_SHELL.test(name);
  });
}

/** Records a chain's first command in the line. Undefined if only a shell can tell its effect. */
function after(first: string, mayFail: boolean, line: Line, project: Project): Line | undefined {
  const { words, isWhole } = leadingWords(first);
  const [name, ...args] = isWhole ? words : [];
  const [directory = ''] = args;
  if (
    name === 'cd' &&
    args.length === 1 &&
    within(project, line.cwd).kindOf(directory) === 'directory'
  )
    return movedTo(directory, line, project);
  const { variables, words: others } = splitAssignments(args);
  if (name === 'export' && others.length === 0) return withVariables(line, variables, project);
  return changesShell(first) ? undefined : withEarlier(line, { ...line, text: first }, mayFail);
}

/** Does one step of what the shell would do with a line's text. Undefined if only a shell can. */
export function readShellText(text: string, line: Line, project: Project): Line | undefined {
  const { words, isWhole } = leadingWords(text, true);
  if (isWhole) return { ...line, words, text: undefined };
  const structure = structureOf(text);
  if (structure?.kind === 'subshell') return { ...line, text: structure.body };
  if (structure?.kind === 'group')
    return groupOf(
      line,
      structure.commands.map((text) => ({ text })),
    );
  if (structure?.kind === 'chain') {
    const next = after(structure.first, structure.mayFail, line, project);
    return next && { ...next, text: structure.rest };
  }
  if (!structure || line.pipe) return undefined;
  const { source, reader, hasStderr } = structure;
  return { ...line, text: source, pipe: { line: { ...line, text: reader }, hasStderr } };
}

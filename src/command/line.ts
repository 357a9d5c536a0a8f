import { relative, resolve } from 'node:path';
import { withSlashes } from '../support/paths.ts';
import { mergeVariables } from '../support/variables.ts';
import { type Project, within } from './project.ts';

interface EnvFileUse {
  readonly path: string;
  readonly required: boolean;
  readonly override: boolean;
  readonly expand: boolean;
}

/** A command, and what the wrappers in front of it would have set up. */
export interface Line {
  readonly words: readonly string[];
  /** The command as text for the shell, while it is not split into `words`. */
  readonly text?: string;
  readonly environment: Readonly<Record<string, string>>;
  /** Relative to `cwd`. */
  readonly envFiles: readonly EnvFileUse[];
  /** Relative to the project's directory. */
  readonly cwd: string;
  /** The outermost wrapper that was taken off. `sh` stands for an operator such as `&&`. */
  readonly wrapper?: string;
  /** The names of the package scripts that led to the command, outermost first. */
  readonly scripts: readonly string[];
  /** The same scripts, each joined to its package's directory, to detect one that runs itself. */
  readonly visited: readonly string[];
  /** The package manager that ran the last of them. */
  readonly manager?: string;
  /** The variables that an env file refers to but must not see, as they were set after it was read. */
  readonly lateVariables: readonly string[];
  /** The commands that run first, in order. */
  readonly before: readonly Line[];
  /** Set on a command in `before` if the line goes on after it fails. */
  readonly mayFail?: boolean;
  /** The command that reads this one's output. */
  readonly pipe?: { readonly line: Line; readonly hasStderr: boolean };
  /** Set if the line is a group: commands that run side by side. */
  readonly members?: readonly Line[];
  /** Set if the whole group ends as soon as one member fails, or exits in any way. */
  readonly endsOn?: 'failure' | 'exit';
  /** Whether a member waits for the ones before it to end. */
  readonly isOrdered?: boolean;
  /** What its runner calls a member. */
  readonly name?: string;
}

/** A command of a group, as text for the shell. */
export interface GroupMember {
  readonly text: string;
  readonly name?: string;
}

/** @param command Text for the shell, or words. */
export function newLine(command: string | readonly string[], environment = {}): Line {
  const start = typeof command === 'string' ? { words: [], text: command } : { words: command };
  const nothing = { envFiles: [], lateVariables: [], scripts: [], visited: [], before: [] };
  return { ...start, ...nothing, environment, cwd: '.' };
}

/**
 * Takes a wrapper off the start of a line. Returns undefined if these arguments name no command,
 * and the reason if the line has to run as typed.
 * @param isReplaced Tells whether reloader does the job of a program itself.
 */
export type Wrapper = (
  line: Line,
  project: Project,
  isReplaced: (program: string) => boolean,
) => Line | string | undefined;

/** The project as the line's command sees it. */
export function projectFor({ cwd, environment }: Line, project: Project): Project {
  return { ...within(project, cwd), env: mergeVariables(project.env, environment) };
}

/** The line in another working directory, with the same env files. */
export function movedTo(directory: string, line: Line, project: Project): Line {
  const from = resolve(project.cwd, line.cwd);
  const to = resolve(from, directory);
  if (to === from) return line;
  const envFiles = line.envFiles.map((file) => ({
    ...file,
    path: withSlashes(relative(to, resolve(from, file.path))),
  }));
  return { ...line, cwd: withSlashes(relative(project.cwd, to)) || '.', envFiles };
}

/** Adds variables to a line, and notes those that one of its env files refers to. */
export function withVariables(line: Line, variables: Line['environment'], project: Project): Line {
  const expanded = line.envFiles
    .filter(({ expand }) => expand)
    .map(({ path }) => within(project, line.cwd).peek(path));
  const late = Object.keys(variables).filter((name) =>
    expanded.some((text) => text?.includes(`$${name}`) || text?.includes(`\${${name}`)),
  );
  return {
    ...line,
    environment: { ...line.environment, ...variables },
    lateVariables: [...line.lateVariables, ...late],
  };
}

/** Whether a command gets env files that those before it do not, as in `gen && dotenv -- app`. */
export function hasLateEnvFiles({ before, envFiles }: Line): boolean {
  return before.some((earlier) => earlier.envFiles.length < envFiles.length);
}

export function withEarlier(line: Line, earlier: Line, mayFail = false): Line {
  return { ...line, before: [...line.before, { ...earlier, before: [], mayFail }] };
}

/** The line as a group. Each member starts with the line's directory and variables. */
export function groupOf(
  line: Line,
  members: readonly GroupMember[],
  endsOn?: Line['endsOn'],
): Line {
  const start = { ...line, words: [], before: [], pipe: undefined, name: undefined };
  return { ...line, endsOn, members: members.map((member) => ({ ...start, ...member })) };
}

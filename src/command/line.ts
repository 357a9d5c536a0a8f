import { relative, resolve } from 'node:path';
import { withSlashes } from '../support/paths.ts';
import { mergeVariables } from '../support/variables.ts';
import { type Project, within } from './project.ts';

export interface EnvFileUse {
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
  /** The names of the package scripts that led to the command, outermost first. */
  readonly scripts: readonly string[];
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

import { relative, resolve } from 'node:path';
import { withSlashes } from '../config/resolve/paths.ts';
import type { EnvFileInput } from '../config/schema/schema.ts';
import { type Project, within } from '../formats/shared/format.ts';
import { mergeVariables } from '../support/variables.ts';

/** A command, and what the wrappers in front of it would have set up. */
export interface Line {
  readonly words: readonly string[];
  readonly environment: Readonly<Record<string, string>>;
  /** Relative to `cwd`. */
  readonly envFiles: readonly EnvFileInput[];
  /** Relative to the project's directory. */
  readonly cwd: string;
  /** The names of the package scripts that led to the command, outermost first. */
  readonly scripts: readonly string[];
}

/**
 * Takes one wrapper off a line. Returns undefined if the line does not start with that wrapper, and
 * the reason if it does but has to run as typed.
 */
export type Wrapper = (line: Line, project: Project) => Line | string | undefined;

export function lineOf(words: readonly string[]): Line {
  return { words, environment: {}, envFiles: [], cwd: '.', scripts: [] };
}

/** The project as the line's command sees it. */
export function projectFor({ cwd, environment }: Line, project: Project): Project {
  return { ...within(project, cwd), env: mergeVariables(project.env, environment) };
}

/** The line with another working directory, and the same env files. */
export function movedTo(cwd: string, line: Line, project: Project): Line {
  const rebase = (path: string): string =>
    withSlashes(relative(resolve(project.cwd, cwd), resolve(project.cwd, line.cwd, path)));
  if (cwd === line.cwd) return line;
  const envFiles = line.envFiles.map((file) =>
    typeof file === 'string' ? rebase(file) : { ...file, path: rebase(file.path) },
  );
  return { ...line, cwd, envFiles };
}

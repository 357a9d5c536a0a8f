import type { Project } from '../../command/project.ts';
import type { Config } from '../../config/schema/schema.ts';
import { ReloaderError } from '../../support/errors.ts';

/** How a tool was asked for. */
interface ToolCall {
  /** The tool's own command line. */
  readonly args: readonly string[];
  /** The config to read, in place of the one that the tool would look for. */
  readonly file?: string;
  /** The program on reloader's own command line. */
  readonly program?: readonly string[];
  /** The tool as it was typed, if reloader stands in front of it in a dev line. */
  readonly command?: string;
}

export interface Translation {
  readonly config: Config;
  /** The command that a watcher restarts, as text for the shell or as words. It is read like any other. */
  readonly run?: string | readonly string[];
  /** What was read, as messages name it. */
  readonly label: string;
  readonly warnings?: readonly string[];
  /** Things to say once, at start-up. */
  readonly notes?: readonly string[];
  /** Set if `config` already runs the call's `program`. */
  readonly hasProgram?: boolean;
  /** Set if nothing names a command, so that the tool falls back on the package's. */
  readonly usesDefault?: boolean;
  /** Set if the tool was told not to follow edits to its config. */
  readonly isFixed?: boolean;
  /** Set if the tool was told to print its settings. */
  readonly prints?: boolean;
}

/** What a command line asks for in place of a run. */
export type Action =
  | { readonly action: 'help' | 'version' }
  | { readonly action: 'create'; readonly path: string; readonly text: string };

/** The action for a tool's help or version flag, if either was given. */
export function textAction(scan: { has(key: 'help' | 'version'): boolean }): Action | undefined {
  const action = (['help', 'version'] as const).find((key) => scan.has(key));
  return action && { action };
}

/** A watcher's reader may return a reason, as a clause, why the line has to run as typed. */
export type Reader = (call: ToolCall, project: Project) => Translation | Action | string;

/** The first of the files that exists, with its text. */
export function readFirst(project: Project, files: readonly string[]) {
  for (const file of files) {
    const text = project.read(file);
    if (text !== undefined) return { file, text };
  }
  throw new ReloaderError(`there is no ${files.join(' or ')}. Create it, or name another file.`);
}

/** The lines of a file that are neither blank nor a `#` comment, trimmed, each with its place. */
export function contentLines(text: string, file: string): { line: string; place: string }[] {
  return text
    .split('\n')
    .map((line, index) => ({ line: line.trim(), place: `${file}:${index + 1}` }))
    .filter(({ line }) => line && !line.startsWith('#'));
}

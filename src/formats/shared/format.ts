import { join, resolve } from 'node:path';
import type { Config } from '../../config/schema/schema.ts';

/** All that a reader may know of the world. Paths are relative to `cwd`. */
export interface Project {
  readonly cwd: string;
  readonly home: string;
  readonly env: NodeJS.ProcessEnv;
  /** Reads a config file, which is then followed for edits. `-` is standard input. */
  read(path: string): string | undefined;
  /** Reads a file that is no config. */
  peek(path: string): string | undefined;
  kindOf(path: string): 'file' | 'directory' | undefined;
  list(directory: string): string[];
  /** Whether a command, run in `directory`, is a script that reloader can hand to Node itself. */
  isNodeScript(command: string, directory?: string): boolean;
}

/** The project as seen from one of its directories. */
export function within(project: Project, directory: string): Project {
  const at = (path: string): string => (resolve(path) === path ? path : join(directory, path));
  return {
    ...project,
    cwd: resolve(project.cwd, directory),
    read: (path) => project.read(at(path)),
    peek: (path) => project.peek(at(path)),
    kindOf: (path) => project.kindOf(at(path)),
    isNodeScript: (command, below = '.') => project.isNodeScript(command, at(below)),
  };
}

export interface Invocation {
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
  /** What was read, as messages name it. */
  readonly label: string;
  readonly warnings: readonly string[];
  /** Things to say once, at start-up. */
  readonly notes?: readonly string[];
  /** Set if `config` already runs the invocation's `program`. */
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

/** The text that a tool's help or version flag asks for, if either was given. */
export function textAction(scan: { has(key: 'help' | 'version'): boolean }): Action | undefined {
  const action = (['help', 'version'] as const).find((key) => scan.has(key));
  return action && { action };
}

export type Reader = (invocation: Invocation, project: Project) => Translation | Action;

import { join, resolve } from 'node:path';

/** The only access that readers have to files and variables. Paths are relative to `cwd`. */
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
  /** Runs a tool, and returns what it prints if it succeeds. Absent where that is not worth the wait. */
  ask?(words: readonly string[], directory?: string): string | undefined;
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
    list: (below) => project.list(at(below)),
    ask: (words, below = '.') => project.ask?.(words, at(below)),
    isNodeScript: (command, below = '.') => project.isNodeScript(command, at(below)),
  };
}

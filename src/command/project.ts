import { readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { attempt } from '../support/attempt.ts';
import { decodeText, readDecoded } from '../support/decode.ts';
import { type Host, type KindOf, kindIn } from './host.ts';

/** The only access that readers have to files and variables. Paths are relative to `cwd`. */
export interface Project extends Host {
  readonly home: string;
  /** Reads a config file, which is then followed for edits. `-` is standard input. */
  read(path: string): string | undefined;
  /** Reads a file that is no config. One that cannot be read counts as missing. */
  peek(path: string): string | undefined;
  readonly kindOf: KindOf;
  list(directory: string): string[];
  /** If set, pnpm, turbo and the like are run with these variables to ask what they would start. */
  readonly toolEnv?: NodeJS.ProcessEnv;
}

/** @param followed Collects the config files that are read. */
export function projectOf(host: Host, followed = new Set<string>()): Project {
  const { cwd, env } = host;
  const kindOf = kindIn(cwd);
  return {
    ...host,
    home: env.HOME ?? homedir(),
    read(path) {
      if (path === '-') return decodeText(readFileSync(0), 'standard input');
      const text = readDecoded(resolve(cwd, path), path);
      if (text !== undefined) followed.add(resolve(cwd, path));
      return text;
    },
    peek: (path) => attempt(() => readDecoded(resolve(cwd, path), path)),
    kindOf,
    list: (directory) =>
      kindOf(directory) === 'directory' ? readdirSync(resolve(cwd, directory)) : [],
  };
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
  };
}

import { readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { type Host, kindIn } from '../../command/host.ts';
import { findNodeScript } from '../../command/node/script.ts';
import type { Project } from '../../command/project.ts';
import { decodeText, readText } from '../file/decode.ts';

/** The file system as readers see it. Each config file that they read is added to `followed`. */
export function projectOf(host: Host, followed = new Set<string>()): Project {
  const { cwd, env } = host;
  const kindOf = kindIn(cwd);
  return {
    cwd,
    env,
    home: env.HOME ?? homedir(),
    read(path) {
      if (path === '-') return decodeText(readFileSync(0), 'standard input');
      const text = readText(resolve(cwd, path), path);
      if (text !== undefined) followed.add(resolve(cwd, path));
      return text;
    },
    peek(path) {
      try {
        return readText(resolve(cwd, path), path);
      } catch {
        return undefined;
      }
    },
    kindOf,
    list: (directory) =>
      kindOf(directory) === 'directory' ? readdirSync(resolve(cwd, directory)) : [],
    isNodeScript: (command, directory = '.') =>
      findNodeScript(command, { ...host, cwd: resolve(cwd, directory) }) !== undefined,
  };
}

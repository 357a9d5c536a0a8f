import { readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { decodeText, readText } from '../config/decode.ts';
import { type Host, kindIn } from '../config/host.ts';
import { findNodeScript } from '../config/node-script.ts';
import type { Project } from '../formats/format.ts';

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

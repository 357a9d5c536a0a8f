import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { type Host, kindIn, which } from '../../command/host.ts';
import { findNodeScript } from '../../command/node/script.ts';
import type { Project } from '../../command/project.ts';
import { decodeText, readDecoded } from '../../support/decode.ts';

const ANSWER_TIMEOUT_MS = 30_000;
/** turbo lists every input file of every task. */
const MAX_ANSWER_BYTES = 256 * 1024 * 1024;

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
      const text = readDecoded(resolve(cwd, path), path);
      if (text !== undefined) followed.add(resolve(cwd, path));
      return text;
    },
    peek(path) {
      try {
        return readDecoded(resolve(cwd, path), path);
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

/** The same project, in which `ask` may run tools such as pnpm and turbo. */
export function withTools(project: Project): Project {
  const ask = ([program = '', ...args]: readonly string[], directory = '.'): string | undefined => {
    const cwd = resolve(project.cwd, directory);
    const spawn: typeof import('cross-spawn') = createRequire(import.meta.url)('cross-spawn');
    const { status, stdout } = spawn.sync(
      which(program, { cwd, env: project.env }) ?? program,
      args,
      {
        cwd,
        env: project.env,
        encoding: 'utf8',
        stdio: ['ignore', 'pipe', 'ignore'],
        timeout: ANSWER_TIMEOUT_MS,
        maxBuffer: MAX_ANSWER_BYTES,
      },
    );
    return status === 0 ? stdout : undefined;
  };
  return { ...project, ask };
}

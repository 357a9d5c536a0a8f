import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import crossSpawn from 'cross-spawn';
import type { StepCall } from '../../steps/placeholders.ts';

type Options = SpawnOptions & { readonly cwd: string; readonly env: NodeJS.ProcessEnv };

/** The commands that are part of cmd.exe, and so are no files. */
const CMD_BUILT_IN =
  /^(assoc|break|call|cd|chdir|cls|color|copy|date|del|dir|dpath|echo|endlocal|erase|exit|for|ftype|goto|if|keys|md|mkdir|mklink|move|path|pause|popd|prompt|pushd|rd|rem|ren|rename|rmdir|set|setlocal|shift|start|time|title|type|ver|verify|vol)(\.*|\\.*)$/i;
/** A quoted string, which is skipped, or a word with a slash where a command begins. */
const PATH_AS_COMMAND = /"[^"]*"|(?<=(?:^|[&|(])\s*)(?<!\^[&|(]\s*)([\w.-]+)\/[\w./-]*/g;
/** A line that is one command, whose name cmd.exe will take as it stands. */
const SIMPLE_COMMAND = /^\s*([\w.\\-]+)(?:\s[^&|]*)?$/;
const PLAIN_WORD = /^[\w.:\\/@+-]+$/;

/** Throws for an unknown command. cmd.exe would exit with 1, as if the command itself had failed. */
function lookUp(program: string, options: Options): 'file' | 'built-in' {
  // cross-spawn looks for the file as cmd.exe does, and has no public call for that.
  const { _parse: parse } = crossSpawn as unknown as {
    _parse(program: string, args: string[], options: Options): { file?: string };
  };
  if (parse(program, [], options).file) return 'file';
  if (CMD_BUILT_IN.test(program)) return 'built-in';
  throw Object.assign(new Error(`spawn ${program} ENOENT`), { code: 'ENOENT', path: program });
}

/** cmd.exe ignores all lines but the first, and reads `./bin/app` as `.` with two switches. */
function forCmd(code: string, cwd: string): string {
  return code
    .trim()
    .replace(/\s*(&&|\|\|?|[&(])?\s*\n\s*/g, (_, operator = '&') => ` ${operator} `)
    .replace(PATH_AS_COMMAND, (word, directory?: string) =>
      directory && existsSync(resolve(cwd, directory)) ? word.replaceAll('/', '\\') : word,
    );
}

/** cross-spawn would quote every word. Those that need quotes go through variables, and stay text. */
function spawnBuiltIn(words: readonly string[], options: Options): ChildProcess {
  const env = { ...options.env };
  const code = words.map((word, index) => {
    if (PLAIN_WORD.test(word)) return word;
    env[`RELOADER_WORD_${index}`] = `"${word.replaceAll('"', '""')}"`;
    return `%RELOADER_WORD_${index}%`;
  });
  return spawn(code.join(' '), { ...options, env, shell: true });
}

/** Starts a step that is not one of our Node commands. `.cmd` files and shebangs work. */
export function spawnOnWindows(
  command: Exclude<StepCall['command'], { kind: 'node' }>,
  options: Options,
): ChildProcess {
  if (command.kind === 'direct') {
    const [program = '', ...args] = command.words;
    const isFile = lookUp(program, options) === 'file';
    return isFile ? crossSpawn(program, args, options) : spawnBuiltIn(command.words, options);
  }
  const code = forCmd(command.text, options.cwd);
  const program = SIMPLE_COMMAND.exec(code)?.[1];
  if (program) lookUp(program, options);
  return spawn(code, { ...options, shell: true });
}

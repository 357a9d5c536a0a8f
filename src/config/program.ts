import { delimiter, resolve } from 'node:path';
import { messageOf, ReloaderError } from '../support/errors.ts';
import { readText } from './decode.ts';
import { type Host, kindOf, runsByItself, which } from './host.ts';
import { isInterpreter, type Language, languageOf, PYTHON } from './languages.ts';
import { guessPythonModule } from './python.ts';
import { leadingWords } from './shell-words.ts';

/** What the command line's `-x` scripts and program mean, in the terms of a config. */
export interface Program {
  readonly scripts: (string | string[])[];
  readonly language?: Language;
  readonly environment?: Record<string, string>;
}

/** Whether a script is an interpreter that lacks only its file, as in `-x ts-node app.ts`. */
export function bareInterpreter(script: string | undefined): string[] | undefined {
  const { words, rest } = leadingWords(script ?? '');
  const [program = '', ...flags] = words;
  const onlyFlags = flags.every((flag) => /^-(?!(v|V|-version)$)/.test(flag));
  return rest === '' && isInterpreter(program) && onlyFlags ? words : undefined;
}

/** Words run directly, except that one quoted word such as `"make && ./app"` is for the shell. */
export function asTyped([first = '', ...args]: readonly string[], cwd: string): string | string[] {
  const isCommandLine = args.length === 0 && /\s/.test(first) && !kindOf(resolve(cwd, first));
  return isCommandLine ? first : [first, ...args];
}

function guessWords(typed: readonly string[], host: Host): Program {
  const [first = '', ...args] = typed;
  const path = resolve(host.cwd, first);
  const language = languageOf(first, host.cwd);
  if (typeof asTyped(typed, host.cwd) === 'string') return { scripts: [first] };
  if (language && (kindOf(path) || !which(first, host))) {
    // As a step, a path with a shebang runs by itself and a bare name gets a guessed runner.
    // Node scripts should have our runner, and other scripts their shebang.
    const isPath = first.includes('/');
    let start = [first];
    if (runsByItself(path) && typeof language.runner === 'function') {
      start = [isPath ? first : `./${first}`];
    } else if (runsByItself(path) && isPath) {
      start = [language.runner === 'node' ? 'node' : 'tsx', first];
    }
    return { scripts: [[...start, ...args]], language };
  }
  const python = guessPythonModule(first, host);
  if (!python) {
    const onlyHere = !first.includes('/') && runsByItself(path) && !which(first, host);
    return { scripts: [[onlyHere ? `./${first}` : first, ...args]] };
  }
  const { words, searchPath } = python;
  const PYTHONPATH = [searchPath, host.env.PYTHONPATH].filter(Boolean).join(delimiter);
  return {
    scripts: [[...words, ...args]],
    language: PYTHON,
    environment: searchPath ? { PYTHONPATH } : undefined,
  };
}

export function guessProgram(
  exec: readonly string[],
  words: readonly string[],
  host: Host,
): Program {
  const [first] = words;
  if (first === undefined) return { scripts: [...exec] };
  const interpreter = bareInterpreter(exec.at(-1));
  const language = languageOf(first, host.cwd);
  if (interpreter && (language || kindOf(resolve(host.cwd, first)))) {
    return { scripts: [...exec.slice(0, -1), [...interpreter, ...words]], language };
  }
  const program = guessWords(words, host);
  return { ...program, scripts: [...exec, ...program.scripts] };
}

const RESTARTER =
  /\b(reloader|nodemon|ts-node-dev|tsnd|node-dev|supervisor|watchexec|tsx\s+watch)\b|--watch\b/;

export interface Manifest {
  readonly main?: unknown;
  readonly scripts?: Readonly<Record<string, unknown>>;
}

/** The folder's `package.json`; empty if there is none. */
export function readManifest(cwd: string): Manifest {
  const text = readText(resolve(cwd, 'package.json'), 'package.json');
  try {
    return JSON.parse(text || '{}') ?? {};
  } catch (error) {
    throw new ReloaderError(`package.json is not valid JSON (${messageOf(error)}). Fix it.`);
  }
}

/** What a bare `reloader` runs in a folder without a config. */
export function projectProgram(cwd: string): { exec: string[]; words: string[] } | undefined {
  const { main, scripts } = readManifest(cwd);
  const exists = (file: string): boolean => kindOf(resolve(cwd, file)) === 'file';
  const entry = typeof main === 'string' && [main, `${main}.js`].find(exists);
  if (entry) return { exec: [], words: [entry] };
  const start = scripts?.start;
  if (typeof start === 'string' && start.trim() && !RESTARTER.test(start))
    return { exec: [start], words: [] };
  const index = ['index.ts', 'index.js'].find(exists);
  return index ? { exec: [], words: [index] } : undefined;
}

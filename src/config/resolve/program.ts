import { delimiter, extname, resolve } from 'node:path';
import {
  type Host,
  headOf,
  isExecutable,
  isPath,
  kindIn,
  runsByItself,
  which,
} from '../../command/host.ts';
import { bareInterpreter } from '../../command/interpreter.ts';
import { findEntry } from '../../command/node/entry.ts';
import { splitAssignments } from '../../command/shell-words.ts';
import { JAVASCRIPT, type Language, languageOf, PYTHON } from './languages.ts';
import { guessPythonModule, runsByShebang } from './python.ts';

/** What the command line's `-x` scripts and program mean, in the terms of a config. */
export interface Program {
  readonly scripts: (string | string[])[];
  readonly language?: Language;
  readonly environment?: Record<string, string>;
}

/** Words run directly, except that one quoted word such as `"make && ./app"` is for the shell. */
export function asTyped([first = '', ...args]: readonly string[], cwd: string): string | string[] {
  const isCommandLine = args.length === 0 && /\s/.test(first) && !kindIn(cwd)(first);
  return isCommandLine ? first : [first, ...args];
}

function scriptFile(
  first: string,
  args: readonly string[],
  language: Language,
  host: Host,
): Program {
  // A step runs `./app.py` by its shebang, and `app.py` with a guessed runner. The words are chosen
  // so that a Node script always gets our runner, and any other script keeps its shebang.
  const hasShebang = runsByShebang(first, host);
  let start = [first];
  if (hasShebang && typeof language.runner === 'function') {
    start = [isPath(first) ? first : `./${first}`];
  } else if (hasShebang && isPath(first)) {
    start = [language.runner === 'node' ? 'node' : 'tsx', first];
  }
  return { scripts: [[...start, ...args]], language };
}

function pythonModule(
  first: string,
  args: readonly string[],
  host: Host,
  mayBeInstalled: boolean,
): Program | undefined {
  const python = guessPythonModule(first, host, mayBeInstalled);
  if (!python) return undefined;
  const { words, searchPath } = python;
  const PYTHONPATH = [searchPath, host.env.PYTHONPATH].filter(Boolean).join(delimiter);
  return {
    scripts: [[...words, ...args]],
    language: PYTHON,
    environment: searchPath ? { PYTHONPATH } : undefined,
  };
}

/** What `node` would run for a word that is no command: `app`, `src/main`, `server`, `bin/www`. */
function nodeEntry(first: string, args: readonly string[], host: Host): Program | undefined {
  const entry = findEntry(first, kindIn(host.cwd));
  if (!entry) return undefined;
  const language = languageOf(entry, host.cwd);
  if (language) return scriptFile(entry, args, language, host);
  // A binary, or a script for another interpreter, is not JavaScript even if it is not executable.
  const isJavaScript = extname(entry) === '' && !/^#!|\0/.test(headOf(resolve(host.cwd, entry)));
  return isJavaScript && !isExecutable(resolve(host.cwd, entry))
    ? { scripts: [['node', entry, ...args]], language: JAVASCRIPT }
    : undefined;
}

function guessWords(typed: readonly string[], host: Host, isBuilt: boolean): Program {
  const [first = '', ...args] = typed;
  if (typeof asTyped(typed, host.cwd) === 'string') return { scripts: [first] };
  const kind = kindIn(host.cwd)(first);
  const language = languageOf(first, host.cwd);
  const isCommand = which(first, host) !== undefined;
  if (language && (kind || !isCommand)) return scriptFile(first, args, language, host);
  // `./app` may be a binary that an earlier step makes, even beside an app.js.
  const mayBeBinary = isBuilt && first.startsWith('./') && !kind;
  const entry = isCommand || mayBeBinary ? undefined : nodeEntry(first, args, host);
  const isOnlyHere = !isCommand && !isPath(first) && runsByItself(resolve(host.cwd, first));
  const asCommand = { scripts: [[isOnlyHere ? `./${first}` : first, ...args]] };
  return pythonModule(first, args, host, !entry) ?? entry ?? asCommand;
}

/** @param isBuilt Whether other steps run first. */
export function guessProgram(
  exec: readonly string[],
  words: readonly string[],
  host: Host,
  isBuilt: boolean,
): Program {
  const [first] = words;
  if (first === undefined) return { scripts: [...exec] };
  const interpreter = bareInterpreter(exec.at(-1));
  const entry = findEntry(first, kindIn(host.cwd));
  const language = languageOf(first, host.cwd);
  if (interpreter && (language || kindIn(host.cwd)(first) || (entry && !which(first, host)))) {
    const { variables, words: runner } = splitAssignments(interpreter);
    return {
      scripts: [...exec.slice(0, -1), [...runner, ...words]],
      language,
      environment: runner.length < interpreter.length ? variables : undefined,
    };
  }
  const program = guessWords(words, host, isBuilt || exec.length > 0);
  return { ...program, scripts: [...exec, ...program.scripts] };
}

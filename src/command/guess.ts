// Guesses what the words on reloader's own command line are meant to run, as in `reloader app`.
import { extname, resolve } from 'node:path';
import { type Host, headOf, isExecutable, isPath, kindIn, runsByItself, which } from './host.ts';
import { JAVASCRIPT, type Language, languageOf, PYTHON } from './languages.ts';
import { findEntry } from './node/entry.ts';
import { takesValue } from './node/flags.ts';
import { guessPythonModule, runsByShebang } from './python.ts';
import { commandName, leadingWords, splitAssignments } from './shell.ts';
import { type InterpreterSyntax, toolOf } from './tools.ts';

/** With one of these flags, an interpreter runs no script file. */
const NEEDS_NO_FILE = /^(-[vV]|--(version|eval|print|run)(=.*)?)$/;

/** The words that start a program, before its arguments. */
interface Guess {
  readonly words: readonly string[];
  readonly language?: Language;
  readonly environment?: Record<string, string>;
}

function withoutWrappers(all: readonly string[]): readonly string[] {
  const { words } = splitAssignments(all);
  return /^(npx|cross-env|env)$/.test(words[0] ?? '') ? withoutWrappers(words.slice(1)) : words;
}

function hasOnlyFlags(interpreter: InterpreterSyntax, [flag, ...rest]: readonly string[]): boolean {
  if (flag === undefined) return true;
  if (!flag.startsWith('-') || NEEDS_NO_FILE.test(flag)) return false;
  const isValued =
    interpreter.valuedFlags?.test(flag) ||
    (interpreter.takesNodeFlags && !/^-[ep]$/.test(flag) && takesValue(flag, rest[0]));
  return hasOnlyFlags(interpreter, rest.slice(isValued ? 1 : 0));
}

/** The words of a script that is an interpreter and lacks only its file, as in `-x ts-node app.ts`. */
export function bareInterpreter(script: string | undefined): string[] | undefined {
  const { words, isWhole } = leadingWords(script ?? '');
  const [program = '', ...args] = withoutWrappers(words);
  const hasRun = args[0] === 'run';
  const isGoRun = hasRun && commandName(program) === 'go';
  const interpreter: InterpreterSyntax | undefined = isGoRun
    ? { hasRun }
    : toolOf(program)?.interprets;
  const flags = args.slice(hasRun && interpreter?.hasRun ? 1 : 0);
  return isWhole && interpreter && hasOnlyFlags(interpreter, flags) ? words : undefined;
}

/** Words run directly, except that one quoted word such as `"make && ./app"` is for the shell. */
export function asTyped([first = '', ...args]: readonly string[], cwd: string): string | string[] {
  const isCommandLine = args.length === 0 && /\s/.test(first) && !kindIn(cwd)(first);
  return isCommandLine ? first : [first, ...args];
}

/**
 * A step runs `./app.py` by its shebang, and `app.py` with a guessed runner. The words are chosen
 * so that a Node script always gets our runner, and any other script keeps its shebang.
 */
function scriptFile(file: string, language: Language, host: Host): Guess {
  const { runner } = language;
  if (!runsByShebang(file, host)) return { words: [file], language };
  if (typeof runner === 'function') return { words: [isPath(file) ? file : `./${file}`], language };
  return { words: isPath(file) ? [runner, file] : [file], language };
}

/** What `node` would run for a word that is no command: `app`, `src/main`, `server`, `bin/www`. */
function nodeEntry(word: string, host: Host): Guess | undefined {
  const entry = findEntry(word, kindIn(host.cwd));
  if (!entry) return undefined;
  const language = languageOf(entry, host.cwd);
  if (language) return scriptFile(entry, language, host);
  const path = resolve(host.cwd, entry);
  // A binary, or a script for another interpreter, is not JavaScript even if it is not executable.
  const isJavaScript = !extname(entry) && !/^#!|\0/.test(headOf(path)) && !isExecutable(path);
  return isJavaScript ? { words: ['node', entry], language: JAVASCRIPT } : undefined;
}

function guessWord(word: string, host: Host, isBuilt: boolean): Guess {
  const kind = kindIn(host.cwd)(word);
  const language = languageOf(word, host.cwd);
  const isCommand = which(word, host) !== undefined;
  if (language && (kind || !isCommand)) return scriptFile(word, language, host);
  // `./app` may be a binary that an earlier step makes, even beside an app.js.
  const mayBeBinary = isBuilt && word.startsWith('./') && !kind;
  const entry = isCommand || mayBeBinary ? undefined : nodeEntry(word, host);
  const module = guessPythonModule(word, host, !entry);
  if (module) return { ...module, language: PYTHON };
  const isOnlyHere = !isCommand && !isPath(word) && runsByItself(resolve(host.cwd, word));
  return entry ?? { words: [isOnlyHere ? `./${word}` : word] };
}

/**
 * Turns the `-x` scripts and the program into the steps of a config.
 * @param isBuilt Whether other steps run first.
 */
export function guessScripts(
  exec: readonly string[],
  typed: readonly string[],
  host: Host,
  isBuilt: boolean,
): Omit<Guess, 'words'> & { scripts: (string | string[])[] } {
  const [first, ...args] = typed;
  if (first === undefined) return { scripts: [...exec] };
  const kindOf = kindIn(host.cwd);
  const interpreter = bareInterpreter(exec.at(-1));
  const language = languageOf(first, host.cwd);
  if (
    interpreter &&
    (language || kindOf(first) || (findEntry(first, kindOf) && !which(first, host)))
  ) {
    const { variables, words } = splitAssignments(interpreter);
    const environment = words.length < interpreter.length ? variables : undefined;
    return { scripts: [...exec.slice(0, -1), [...words, ...typed]], language, environment };
  }
  if (typeof asTyped(typed, host.cwd) === 'string') return { scripts: [...exec, first] };
  const { words, ...guess } = guessWord(first, host, isBuilt || exec.length > 0);
  return { ...guess, scripts: [...exec, [...words, ...args]] };
}

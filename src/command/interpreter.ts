import { takesValue } from './node/flags.ts';
import { leadingWords } from './shell.ts';
import { commandName, splitAssignments } from './shell-words.ts';
import { type Interpreter, toolOf } from './tools.ts';

/** Flags with which an interpreter has its job already. */
const NEEDS_NO_FILE = /^(-[vV]|--(version|eval|print|run)(=.*)?)$/;

function withoutWrappers(all: readonly string[]): readonly string[] {
  const { words } = splitAssignments(all);
  return /^(npx|cross-env|env)$/.test(words[0] ?? '') ? withoutWrappers(words.slice(1)) : words;
}

function hasOnlyFlags(interpreter: Interpreter, [flag, ...rest]: readonly string[]): boolean {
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
  const interpreter: Interpreter | undefined = isGoRun ? { hasRun } : toolOf(program)?.interprets;
  const flags = args.slice(hasRun && interpreter?.hasRun ? 1 : 0);
  return isWhole && interpreter && hasOnlyFlags(interpreter, flags) ? words : undefined;
}

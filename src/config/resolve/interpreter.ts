import { takesValue } from '../../command/node/flags.ts';
import { commandName } from '../../command/node/script.ts';
import { leadingWords, splitAssignments } from '../../command/shell-words.ts';
import { isInterpreter } from './languages.ts';

/** For interpreters other than Node, the flags whose value is the next word. */
const VALUED_FLAGS: readonly (readonly [interpreter: RegExp, flag: RegExp])[] = [
  [/^ts-node/, /^(-[PCDOI]|--(project|compiler(-options|Options)?|transpiler|ignore|cwd|dir))$/],
  [/^tsx$/, /^--tsconfig$/],
  [/^babel-node$/, /^(-x|--(extensions|presets|plugins|config-file|env-name|ignore|only))$/],
  [/^(python|pypy)/, /^-[WX]$/],
  [/^(ruby|perl)$/, /^-I$/],
  [/^php$/, /^-[dc]$/],
];

/** Flags with which an interpreter has its job already. */
const NEEDS_NO_FILE = /^(-[vV]|--(version|eval|print|run)(=.*)?)$/;

const TAKES_NODE_FLAGS = /^(node|ts-node|tsx|babel-node|vite-node|esno|bun)/;

function withoutWrappers(all: readonly string[]): readonly string[] {
  const { words } = splitAssignments(all);
  return /^(npx|cross-env|env)$/.test(words[0] ?? '') ? withoutWrappers(words.slice(1)) : words;
}

function hasOnlyFlags(name: string, [flag, ...rest]: readonly string[]): boolean {
  if (flag === undefined) return true;
  if (!flag.startsWith('-') || NEEDS_NO_FILE.test(flag)) return false;
  const isValued =
    VALUED_FLAGS.some(([interpreter, flags]) => interpreter.test(name) && flags.test(flag)) ||
    (TAKES_NODE_FLAGS.test(name) && !/^-[ep]$/.test(flag) && takesValue(flag, rest[0]));
  return hasOnlyFlags(name, rest.slice(isValued ? 1 : 0));
}

/** The words of a script that is an interpreter and lacks only its file, as in `-x ts-node app.ts`. */
export function bareInterpreter(script: string | undefined): string[] | undefined {
  const { words, rest } = leadingWords(script ?? '');
  const [program = '', ...args] = withoutWrappers(words);
  const name = commandName(program);
  const hasSubcommand = /^(go|deno|bun)$/.test(name) && args[0] === 'run';
  const isBare =
    (hasSubcommand || isInterpreter(program)) && hasOnlyFlags(name, args.slice(+hasSubcommand));
  return rest === '' && isBare ? words : undefined;
}

import { extname } from 'node:path';
import { takesValue } from '../../../command/node/flags.ts';
import type { Project } from '../../../command/project.ts';
import { quoteWord } from '../../../command/shell-words.ts';
import type { ProfileInput } from '../../../config/schema/schema.ts';
import { withSlashes } from '../../../support/paths.ts';
import type { Fields } from '../../shared/fields.ts';
import { literalStep, literalWords } from '../../shared/translate.ts';

const INTERPRETERS: Readonly<Record<string, string>> = {
  py: 'python',
  rb: 'ruby',
  coffee: 'coffee',
  litcoffee: 'coffee',
};
const SCRIPT = /^[^-].*\.([cm]?[jt]s|[jt]sx|py|rb|coffee)$|^\.\//;

/** A command line's words, around the script. */
export interface Words {
  readonly before: readonly string[];
  readonly script?: string;
  readonly after: readonly string[];
}

export function splitAtScript(
  words: readonly string[],
  project: Project,
  extension: string,
  isForNode: boolean,
): Words {
  // In `-r ./setup.js app.js`, the first file is a flag's value.
  const isValue = (word: string, index: number): boolean =>
    isForNode && takesValue(words[index - 1] ?? '', word);
  const isPlain = (word: string, index: number): boolean =>
    word !== '' && !word.startsWith('-') && !isValue(word, index);
  const around = (index: number, script = words[index]): Words => ({
    before: words.slice(0, index),
    script,
    after: words.slice(index + 1),
  });
  const existing = words.findIndex((word, index) => isPlain(word, index) && project.kindOf(word));
  if (existing >= 0) return around(existing);
  if (project.kindOf(`${words[0]}.${extension}`)) return around(0, `${words[0]}.${extension}`);
  // A script that is yet to be written or built.
  const likely = words.findIndex((word, index) => isPlain(word, index) && SCRIPT.test(word));
  return likely >= 0 ? around(likely) : { before: words, after: [] };
}

/** What nodemon runs when it is given neither a script nor `exec`. */
export function projectDefault(project: Project): { script?: string; exec?: string } {
  let manifest: { main?: unknown; scripts?: { start?: unknown } } = {};
  try {
    manifest = JSON.parse(project.peek('package.json') ?? '{}') ?? {};
  } catch {
    // Node will say what is wrong with it.
  }
  if (typeof manifest.main === 'string' && manifest.main) return { script: manifest.main };
  if (project.kindOf('index.js')) return { script: 'index.js' };
  const start = manifest.scripts?.start;
  if (typeof start === 'string' && !/\b(nodemon|reloader)\b/.test(start)) return { exec: start };
  return project.kindOf('index.ts') ? { script: 'index.ts' } : {};
}

export function extensionOf(script: string | undefined): string {
  return extname(script ?? '').slice(1);
}

/** `exec` or `execMap` as one command for the shell. */
function shellCommand(
  exec: string,
  flags: readonly string[],
  { before, script, after }: Words,
  cwd: string,
): string {
  // Other words reach nodemon's shell as they are, so `$VAR` expands in them.
  const loose = (words: readonly string[]): string[] =>
    words.map((word) => (/^$|\s/.test(word) ? JSON.stringify(word) : word));
  const named = script === undefined ? [] : [quoteWord(script)];
  const program = exec
    .replaceAll('{{pwd}}', () => cwd)
    .replaceAll('{{filename}}', (text) => named[0] ?? text);
  const appended = exec.includes('{{filename}}') ? [] : named;
  return [program, ...loose([...flags, ...before]), ...appended, ...loose(after)].join(' ');
}

/** What nodemon would run. A string is for the shell. */
export interface NodemonCommand {
  readonly run: string | readonly string[];
  /** Set if nodemon would pick `node` or `ts-node` for a script that our own runner can run. */
  readonly guessed?: { readonly nodeArgs: string[]; readonly words: string[] };
}

export function commandOf(
  words: Words,
  exec: readonly string[],
  fields: Fields,
  project: Project,
): NodemonCommand {
  const { before, after } = words;
  const script = words.script && withSlashes(words.script);
  const extension = extensionOf(script);
  const mapped = script === undefined ? undefined : fields.table('execMap').text(extension);
  const program =
    exec.length > 0
      ? exec
      : [mapped || (Object.hasOwn(INTERPRETERS, extension) && INTERPRETERS[extension]) || 'node'];
  const isNode = program.join() === 'node';
  const flags = [...fields.texts('execArgs'), ...(isNode ? fields.texts('nodeArgs') : [])];
  const tail = [...(script === undefined ? [] : [script]), ...after];
  const nodeArgs = [...flags, ...before];
  if (program.length > 1) return { run: [...program, ...nodeArgs, ...tail] };
  if (!isNode)
    return { run: shellCommand(`${program[0]}`, flags, { ...words, script }, project.cwd) };
  // Whoever asks for node by name to run TypeScript brings a loader of their own.
  const isNamed = exec.length > 0 || Boolean(mapped);
  const isOurs =
    (isNamed ? /^[cm]?js$/ : /^([cm]?[jt]s|[jt]sx)$/).test(extension) &&
    !before.includes('inspect');
  const hasLoader = /--(loader|import)/.test(project.env.NODE_OPTIONS ?? '');
  const runner = isOurs && !/^[cm]?js$/.test(extension) && !hasLoader ? 'ts-node' : 'node';
  return {
    run: [runner, ...nodeArgs, ...tail],
    guessed: isOurs ? { nodeArgs, words: tail } : undefined,
  };
}

/** The keys that run a command with the runner that it names, or else with ours. */
export function commandKeys({ run, guessed }: NodemonCommand): ProfileInput {
  if (guessed) return { scripts: [literalWords(guessed.words)], node_args: guessed.nodeArgs };
  return { scripts: [literalStep(run)] };
}

/** Whether nodemon would fork the script. Only then does its `env` win over inherited variables. */
export function isForked({ run }: NodemonCommand): boolean {
  return typeof run !== 'string' && run[0] === 'node' && !run[1]?.startsWith('-');
}

import { extname } from 'node:path';
import { parseManifest } from '../../../command/manifest.ts';
import { takesValue } from '../../../command/node/flags.ts';
import type { Project } from '../../../command/project.ts';
import { quoteWord } from '../../../command/shell.ts';
import type { ProfileInput } from '../../../config/schema/schema.ts';
import { attempt } from '../../../support/attempt.ts';
import { withSlashes } from '../../../support/paths.ts';
import type { Fields } from '../../shared/fields.ts';
import { literalStep, literalWords } from '../../shared/translate.ts';

const INTERPRETERS: Readonly<Record<string, string>> = {
  py: 'python',
  rb: 'ruby',
  coffee: 'coffee',
  litcoffee: 'coffee',
};
const LIKELY_SCRIPT = /^[^-].*\.([cm]?[jt]s|[jt]sx|py|rb|coffee)$|^\.\//;

/** A command line's words, around the script. */
interface Words {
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
  // The script may not have been written or built yet.
  const likely = words.findIndex((word, index) => isPlain(word, index) && LIKELY_SCRIPT.test(word));
  return likely >= 0 ? around(likely) : { before: words, after: [] };
}

/** What nodemon runs when it is given neither a script nor `exec`. */
export function projectDefault(project: Project): { script?: string; exec?: string } {
  // If package.json is broken, Node will say what is wrong with it.
  const manifest = attempt(() => parseManifest(project.peek('package.json'))) ?? {};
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
function shellCommand(exec: string, { before, script, after }: Words, cwd: string): string {
  // nodemon quotes only the words that are empty or have a space, so the shell expands `$VAR`.
  const loose = (words: readonly string[]): string[] =>
    words.map((word) => (/^$|\s/.test(word) ? JSON.stringify(word) : word));
  const named = script === undefined ? [] : [quoteWord(script)];
  const program = exec
    .replaceAll('{{pwd}}', () => cwd)
    .replaceAll('{{filename}}', (text) => named[0] ?? text);
  const appended = exec.includes('{{filename}}') ? [] : named;
  return [program, ...loose(before), ...appended, ...loose(after)].join(' ');
}

/** What nodemon would run, as text for the shell or as words, and the keys that run it here. */
export function nodemonCommand(
  words: Words,
  exec: readonly string[],
  fields: Fields,
  project: Project,
): { run: string | string[]; keys: ProfileInput } {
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
  const asItIs = (run: string | string[]) => ({ run, keys: { scripts: [literalStep(run)] } });
  if (program.length > 1) return asItIs([...program, ...nodeArgs, ...tail]);
  if (!isNode)
    return asItIs(shellCommand(`${program[0]}`, { before: nodeArgs, script, after }, project.cwd));
  // A config that names `node` for a TypeScript file has a loader of its own, and does not get ours.
  const isNamed = exec.length > 0 || Boolean(mapped);
  const isOurs =
    (isNamed ? /^[cm]?js$/ : /^([cm]?[jt]s|[jt]sx)$/).test(extension) &&
    !before.includes('inspect');
  const hasLoader = /--(loader|import)/.test(project.env.NODE_OPTIONS ?? '');
  const runner = isOurs && !/^[cm]?js$/.test(extension) && !hasLoader ? 'ts-node' : 'node';
  const run = [runner, ...nodeArgs, ...tail];
  // Where nodemon would pick the runner by the script's extension, ours is picked in the same way.
  return isOurs
    ? { run, keys: { scripts: [literalWords(tail)], node_args: nodeArgs } }
    : asItIs(run);
}

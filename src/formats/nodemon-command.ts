import { extname } from 'node:path';
import { withSlashes } from '../config/paths.ts';
import type { ProfileInput } from '../config/schema.ts';
import { quoteWord } from '../config/shell-words.ts';
import { escapePlaceholders } from '../config/template.ts';
import type { Fields } from './fields.ts';
import type { Project } from './format.ts';
import { literalWords } from './translate.ts';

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
): Words {
  const isPlain = (word: string): boolean => word !== '' && !word.startsWith('-');
  const around = (index: number, script = words[index]): Words => ({
    before: words.slice(0, index),
    script,
    after: words.slice(index + 1),
  });
  const existing = words.findIndex((word) => isPlain(word) && project.kindOf(word));
  if (existing >= 0) return around(existing);
  if (project.kindOf(`${words[0]}.${extension}`)) return around(0, `${words[0]}.${extension}`);
  // A script that is yet to be written or built.
  const likely = words.findIndex((word) => SCRIPT.test(word));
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
  return escapePlaceholders(
    [program, ...loose([...flags, ...before]), ...appended, ...loose(after)].join(' '),
  );
}

/** The keys that run a script, or `exec`, as nodemon would. */
export function commandKeys(
  words: Words,
  exec: readonly string[],
  fields: Fields,
  project: Project,
): ProfileInput {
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
  if (program.length > 1)
    return { scripts: [literalWords([...program, ...flags, ...before, ...tail])] };
  if (!isNode)
    return { scripts: [shellCommand(`${program[0]}`, flags, { ...words, script }, project.cwd)] };
  const node_args = [...flags, ...before];
  // Our own runner takes the place of both node and ts-node, and needs nothing installed.
  // Whoever asks for node by name to run TypeScript brings a loader of their own.
  const endings = exec.length > 0 || mapped ? /^[cm]?js$/ : /^([cm]?[jt]s|[jt]sx)$/;
  const isOurs = endings.test(extension) && !before.includes('inspect');
  if (isOurs) return { scripts: [literalWords(tail)], node_args };
  return { scripts: [literalWords(['node', ...node_args, ...tail])] };
}

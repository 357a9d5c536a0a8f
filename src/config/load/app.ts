import { isPath } from '../../command/host.ts';
import { type Line, projectFor } from '../../command/line.ts';
import { findEntry } from '../../command/node/entry.ts';
import { splitNodeArgs, wordsOf } from '../../command/node/flags.ts';
import { replaceRunner } from '../../command/node/typescript-runner.ts';
import { parseCommand } from '../../command/parse.ts';
import type { Project } from '../../command/project.ts';
import { commandName } from '../../command/shell-words.ts';
import type { ProfileInput } from '../../config/schema/schema.ts';
import { literalStep, literalWords } from '../../formats/shared/translate.ts';

/** The keys that run a dev line's app, and what to tell the user about them. */
interface App {
  readonly keys: ProfileInput;
  readonly notes: readonly string[];
}

function scriptKeys(
  runner: string,
  nodeArgs: readonly string[],
  [script, ...args]: readonly string[],
  project: Project,
): ProfileInput {
  const isTsx = runner === 'tsx';
  const entry =
    script === undefined ? undefined : (findEntry(script, project.kindOf, isTsx) ?? script);
  const tail = entry === undefined ? [] : [entry, ...args];
  // The runner can go unnamed where a step would guess the same one.
  const isGuessed =
    entry !== undefined &&
    (isTsx ? /\.([cm]?ts|[jt]sx)$/ : /\.[cm]?js$/).test(entry) &&
    (isTsx || (runner === 'node' && !project.kindOf('node_modules/.bin/node'))) &&
    !(isPath(entry) && project.peek(entry)?.startsWith('#!'));
  return isGuessed
    ? { scripts: [literalWords(tail)], node_args: [...nodeArgs] }
    : { scripts: [literalWords([runner, ...nodeArgs, ...tail])] };
}

/** The keys for an unwrapped line whose command is a Node program; undefined for any other. */
export function nodeApp(line: Line, outer: Project, keepsTsNode = false): App | undefined {
  const project = projectFor(line, outer);
  const { words, environment } = line;
  const [program = '', ...args] = words;
  const around = { environment, env_file: [...line.envFiles] };
  const found = replaceRunner(words, project);
  if (typeof found === 'object' && !(keepsTsNode && found.runner === 'ts-node')) {
    const { runner, nodeArgs, rest, tsconfig } = found;
    const keys = { ...around, ...scriptKeys('tsx', nodeArgs, rest, project), tsconfig };
    const check = runner === 'ts-node' ? '; it checks types only with --typecheck' : '';
    return {
      keys: { ...keys, environment: { ...environment, ...found.environment } },
      notes: [`the built-in TypeScript loader takes the place of ${runner}${check}`],
    };
  }
  const notes = typeof found === 'string' ? [found] : [];
  if (commandName(program) === 'node') {
    const { flags, rest } = splitNodeArgs(args);
    // After `-e CODE` there is no script, only arguments.
    const runsText = flags.some(({ name }) => /^(-[ep]|--eval|--print)$/.test(name));
    const keys = runsText
      ? { scripts: [literalWords(words)] }
      : scriptKeys(program, wordsOf(flags), rest, project);
    return { keys: { ...around, ...keys }, notes };
  }
  return notes.length > 0 || project.isNodeScript(program)
    ? { keys: { ...around, scripts: [literalWords(words)] }, notes }
    : undefined;
}

/** The keys that run a watcher's command: directly if it comes to a Node program, else as typed. */
export function appOf(run: string | readonly string[], project: Project): App {
  const line = parseCommand(run, project);
  const isPlain = !line.reason && !line.watcher && line.cwd === '.';
  return (
    (isPlain && nodeApp(line, project)) || { keys: { scripts: [literalStep(run)] }, notes: [] }
  );
}

// Turns a command that reloader takes over into the keys of a profile.
import { isAbsolute, posix } from 'node:path';
import { isPath } from '../../command/host.ts';
import { hasLateEnvFiles, type Line, movedTo, projectFor } from '../../command/line.ts';
import { findEntry } from '../../command/node/entry.ts';
import { splitNodeArgs, wordsOf } from '../../command/node/flags.ts';
import { replaceRunner } from '../../command/node/typescript-runner.ts';
import { type ParsedCommand, parseCommand } from '../../command/parse.ts';
import { type Project, within } from '../../command/project.ts';
import { leadingWords } from '../../command/shell.ts';
import { commandName, joinWords, splitAssignments } from '../../command/shell-words.ts';
import type { ProfileInput, StepInput } from '../../config/schema/schema.ts';
import { readerOf } from '../../formats/index.ts';
import type { Action } from '../../formats/shared/format.ts';
import { literalStep, literalWords } from '../../formats/shared/translate.ts';
import { withSlashes } from '../../support/paths.ts';
import { escapePlaceholders } from '../resolve/template.ts';
import type { Origin } from './source.ts';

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
function appOf(run: string | readonly string[], project: Project): App {
  const line = parseCommand(run, project);
  const isPlain =
    !line.reason &&
    !line.watcher &&
    !line.members &&
    line.cwd === '.' &&
    line.before.length + line.lateVariables.length === 0;
  return (
    (isPlain && nodeApp(line, project)) || { keys: { scripts: [literalStep(run)] }, notes: [] }
  );
}

/** Joins two paths with slashes. An absolute `second` is returned as it is. */
export function joinPaths(first: string, second: string): string {
  return isAbsolute(second) ? second : posix.join(withSlashes(first), withSlashes(second));
}

/** Writes a line as a step, with whatever directory and variables it has beyond those of `profile`. */
export function stepOf(line: Line, profile: Line): StepInput {
  const path = posix.relative(profile.cwd, line.cwd);
  const text = line.text ?? joinWords(line.words);
  const run = escapePlaceholders(path ? `${joinWords(['cd', path])} && (${text})` : text);
  const variables = Object.entries(line.environment)
    .filter(([name, value]) => profile.environment[name] !== value)
    .map(([name, value]) => [name, escapePlaceholders(value)]);
  return variables.length > 0 || line.mayFail
    ? { run, environment: Object.fromEntries(variables), allow_failure: line.mayFail }
    : run;
}

async function readWatcher(
  tool: string,
  line: Line,
  project: Project,
  file?: string,
): Promise<Origin | Action | string> {
  const [command, ...args] = line.words;
  const result = (await readerOf(tool))({ args, file, command }, projectFor(line, project));
  if (typeof result === 'string' || 'action' in result) return result;
  if (result.run?.length === 0) return `${tool} is given no command`;
  const { cwd = '.', env_file = [] } = result.config;
  const environment = { ...line.environment, ...result.config.environment } as Line['environment'];
  // The wrappers run before the tool changes its directory.
  const moved = { ...movedTo(cwd, line, project), environment };
  const app = result.run === undefined ? undefined : appOf(result.run, projectFor(moved, project));
  const config = {
    ...result.config,
    ...app?.keys,
    cwd: joinPaths(line.cwd, cwd),
    environment: { ...environment, ...app?.keys.environment },
    env_file: [...moved.envFiles, ...[app?.keys.env_file ?? env_file].flat()],
  };
  return { ...result, config, tool, notes: [...(result.notes ?? []), ...(app?.notes ?? [])] };
}

/** A Node program behind wrappers, with no watcher among them. */
function readWrapped(line: ParsedCommand, project: Project): Origin | string | undefined {
  const { text, words } = line.typed;
  const typed = text === undefined ? words : leadingWords(text, true).words;
  if (line.watcher || `${line.words}` === `${splitAssignments(typed).words}`) return undefined;
  if (hasLateEnvFiles(line)) return undefined;
  // ts-node is kept where the user typed it on our own command line.
  const app = nodeApp(line, project, line.scripts.length === 0);
  if (!app) return undefined;
  // Only a line that selects a package by name says that the rest of the project does not matter.
  if (line.cwd !== '.' && !line.name) return `it runs in ${line.cwd}, and may use files outside it`;
  const config = { ...app.keys, cwd: line.cwd, watch_program: true };
  return { config, notes: app.notes, label: 'the command line' };
}

/**
 * The config with which reloader runs a command itself. If it cannot, returns nothing or the reason.
 * @param directory Where the command starts, from the project's directory.
 * @param file The watcher's config file, if `-f` names it.
 */
export async function takeOver(
  line: ParsedCommand,
  directory: string,
  outer: Project,
  file?: string,
): Promise<Origin | Action | string | undefined> {
  const project = within(outer, directory);
  const origin =
    line.watcher && line.hasReader
      ? await readWatcher(line.watcher, line, project, file)
      : readWrapped(line, project);
  if (typeof origin !== 'object' || 'action' in origin) return origin;
  const { cwd = '.', environment = {} } = origin.config;
  // What is set only for the app, as in `gen && A=1 nodemon`, must not reach the earlier commands.
  const own = Object.keys(environment).filter(
    (name) =>
      !/^(PATH$|npm_)/i.test(name) && line.before.some((earlier) => !(name in earlier.environment)),
  );
  const shared = Object.entries(environment).filter(([name]) => !own.includes(name));
  const profile = { ...line, cwd, environment: Object.fromEntries(shared) as Line['environment'] };
  const setup = [
    ...line.before.map((earlier) => stepOf(earlier, profile)),
    ...[origin.config.setup ?? []].flat(),
  ];
  return {
    ...origin,
    config: {
      ...origin.config,
      setup: setup as StepInput[],
      ...(line.pipe && { pipe: stepOf(line.pipe.line, profile), pipe_stderr: line.pipe.hasStderr }),
      cwd: joinPaths(directory, cwd),
    },
    stepVariables: [...own, ...line.lateVariables],
  };
}

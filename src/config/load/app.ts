// Turns a command that reloader takes over into the keys of a profile.
import { isAbsolute, posix, relative, resolve } from 'node:path';
import { isPath } from '../../command/host.ts';
import { hasLateEnvFiles, type Line, movedTo, projectFor } from '../../command/line.ts';
import { findEntry } from '../../command/node/entry.ts';
import { replaceRunner } from '../../command/node/typescript-runner.ts';
import { type ParsedCommand, parseCommand } from '../../command/parse.ts';
import type { Project } from '../../command/project.ts';
import { commandName, joinWords } from '../../command/shell.ts';
import { readerOf } from '../../formats/index.ts';
import type { Action } from '../../formats/shared/format.ts';
import { literalStep, literalWords } from '../../formats/shared/translate.ts';
import { withSlashes } from '../../support/paths.ts';
import { escapePlaceholders } from '../resolve/template.ts';
import type { ProfileInput, StepInput } from '../schema/schema.ts';
import type { Origin } from './source.ts';

/** The keys that run a dev line's app, and what to tell the user about them. */
interface App {
  readonly keys: ProfileInput;
  readonly notes: readonly string[];
}

/** The keys that run a script with a runner, which goes unnamed where a step would guess it. */
function scriptKeys(
  runner: string,
  nodeArgs: readonly string[],
  [script, ...args]: readonly string[],
  project: Project,
): ProfileInput {
  if (script === undefined) return { scripts: [literalWords([runner, ...nodeArgs])] };
  const isTsx = runner === 'tsx';
  const entry = findEntry(script, project.kindOf, isTsx) ?? script;
  const isGuessed =
    (isTsx ? /\.([cm]?ts|[jt]sx)$/ : /\.[cm]?js$/).test(entry) &&
    (isTsx || (runner === 'node' && !project.kindOf('node_modules/.bin/node'))) &&
    !(isPath(entry) && project.peek(entry)?.startsWith('#!'));
  return isGuessed
    ? { scripts: [literalWords([entry, ...args])], node_args: [...nodeArgs] }
    : { scripts: [literalWords([runner, ...nodeArgs, entry, ...args])] };
}

/** The keys for an unwrapped line whose command is a Node program; undefined for any other. */
export function nodeApp(line: ParsedCommand, outer: Project, keepsTsNode = false): App | undefined {
  const project = projectFor(line, outer);
  const { words, environment } = line;
  const { node, coldReason } = line.program;
  const [first = ''] = words;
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
  const isNode = commandName(first) === 'node';
  if (!isNode && notes.length === 0 && (!node || coldReason)) return undefined;
  const keys =
    isNode && node
      ? scriptKeys(first, node.nodeArgs, [node.entry, ...node.args], project)
      : { scripts: [literalWords(words)] };
  return { keys: { ...around, ...keys }, notes };
}

/** The keys that run a watcher's command: directly if it comes to a Node program, else as typed. */
function appOf(run: string | readonly string[], project: Project): App {
  const line = parseCommand(run, project);
  const { reason, watcher, members, before, lateVariables, cwd } = line;
  const needsMore = reason || watcher || members || before.length + lateVariables.length > 0;
  const app = needsMore || cwd !== '.' ? undefined : nodeApp(line, project);
  return app ?? { keys: { scripts: [literalStep(run)] }, notes: [] };
}

/** Joins two paths with slashes. An absolute `second` is returned as it is. */
export function joinPaths(first: string, second: string): string {
  return isAbsolute(second) ? second : posix.join(withSlashes(first), withSlashes(second));
}

/** Writes a line as a step, with whatever directory and variables it has beyond those of `profile`. */
export function stepOf(line: Line, profile: Line, { cwd }: Project): StepInput {
  const path = withSlashes(relative(resolve(cwd, profile.cwd), resolve(cwd, line.cwd)));
  const text = line.text ?? joinWords(line.words);
  const run = escapePlaceholders(path ? `${joinWords(['cd', path])} && (${text})` : text);
  const variables = Object.entries(line.environment)
    .filter(([name, value]) => profile.environment[name] !== value)
    .map(([name, value]) => [name, escapePlaceholders(value)]);
  return variables.length > 0 || line.mayFail
    ? { run, environment: Object.fromEntries(variables), allow_failure: line.mayFail }
    : run;
}

/** Has a watcher's reader translate its command line, and adds what the wrappers set up. */
async function readWatcher(tool: string, line: Line, project: Project, file?: string) {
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
  if (line.watcher || !line.wrapper || hasLateEnvFiles(line)) return undefined;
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
 * @param directory Where the command starts, as the config names it. `project` is seen from there.
 * @param file The watcher's config file, if `-f` names it.
 */
export async function takeOver(
  line: ParsedCommand,
  directory: string,
  project: Project,
  file?: string,
): Promise<Origin | Action | string | undefined> {
  const origin: Origin | Action | string | undefined =
    line.watcher && line.hasReader
      ? await readWatcher(line.watcher, line, project, file)
      : readWrapped(line, project);
  if (typeof origin !== 'object' || 'action' in origin) return origin;
  const { cwd = '.', environment = {} } = origin.config;
  // What is set only for the app, as in `gen && A=1 nodemon`, must not reach the earlier commands.
  const own = Object.keys(environment)
    .filter((name) => !/^(PATH$|npm_)/i.test(name))
    .filter((name) => line.before.some((each) => !(name in each.environment)));
  const shared = Object.entries(environment).filter(([name]) => !own.includes(name));
  const profile = { ...line, cwd, environment: Object.fromEntries(shared) as Line['environment'] };
  const earlier = line.before.map((each) => stepOf(each, profile, project));
  const setup = [...earlier, ...[origin.config.setup ?? []].flat()] as StepInput[];
  const pipe = line.pipe && {
    pipe: stepOf(line.pipe.line, profile, project),
    pipe_stderr: line.pipe.hasStderr,
  };
  const config = { ...origin.config, setup, ...pipe, cwd: joinPaths(directory, cwd) };
  return { ...origin, config, stepVariables: [...own, ...line.lateVariables] };
}

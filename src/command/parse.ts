// Reads a command once, into the value that the config loader, the hints and --init all use.
import { type Line, newLine, projectFor, withVariables } from './line.ts';
import { nearestPackage, scriptsNamedBy } from './manifest.ts';
import { type Program, readProgram } from './program.ts';
import type { Project } from './project.ts';
import { commandsIn, splitAssignments } from './shell.ts';
import { isLauncher, toolOf, watcherOf } from './tools.ts';
import { readShellText } from './wrappers/operators.ts';

/** A command without its wrappers, or with as many taken off as could be read. */
export interface ParsedCommand extends Line {
  /** The line before anything was taken off, for running it as typed. */
  readonly typed: Line;
  readonly members?: readonly ParsedCommand[];
  /** What `words` run: the runner, Node's flags, the entry, and why it cannot start warm. */
  readonly program: Program;
  /** The name of a watcher that it holds, even where it cannot be read. */
  readonly watcher?: string;
  /** Set if `words` are that watcher's, and a reader can turn them into config. */
  readonly hasReader?: boolean;
  /** Why it has to run as typed. */
  readonly reason?: string;
}

function isReplaced(program: string): boolean {
  const tool = toolOf(program);
  // `npx node@18` asks for another Node than ours.
  return Boolean(tool?.isReplaced ?? (tool?.hasReader && tool.name !== 'node'));
}

/** Looks for a watcher in a command that cannot be read: in its arguments, and in package scripts. */
function findWatcher(
  command: string | readonly string[],
  project: Project,
  seen = new Set<string>(),
): string | undefined {
  if (typeof command === 'string') {
    if (seen.has(command)) return undefined;
    seen.add(command);
    return commandsIn(command)
      .map((words) => findWatcher(words, project, seen))
      .find(Boolean);
  }
  const { words } = splitAssignments(command);
  // An interpreter starts other commands only when it has no file to run, as in `bun run dev`.
  const runsFile = toolOf(words[0])?.interprets && words.some((word) => /^\S*\.\w+$/.test(word));
  const launches = isLauncher(words[0]) && !runsFile;
  // The arguments of an unknown program may be anything, as in `grep -r vite src`.
  const mayBeCommand = (word: string, index: number): boolean =>
    index === 0 ||
    /^(--|run|exec)$/.test(words[index - 1] ?? '') ||
    (!/[\\/]/.test(word) && (launches || (isReplaced(word) && !words[0]?.includes('.'))));
  // A launcher hands on what follows `--`, as in `npm test -- --watch`.
  const commandAt = (index: number): string[] =>
    words.slice(index).filter((word) => !(launches && index > 0 && word === '--'));
  const named = words
    .map((word, index) => mayBeCommand(word, index) && watcherOf(commandAt(index)))
    .find(Boolean);
  if (named || !launches) return named || undefined;
  const { manifest } = nearestPackage({ ...project, read: project.peek });
  return words
    .slice(1)
    .flatMap((word) => (/\s/.test(word) ? [word] : scriptsNamedBy(word, manifest)))
    .map((text) => findWatcher(text, project, seen))
    .find(Boolean);
}

/** Takes off the outermost layer: shell syntax, variables or a wrapper. */
function unwrapOnce(line: Line, project: Project): Line | string | undefined {
  if (line.text !== undefined) {
    const subject = line.scripts.length > 0 ? `\`${line.text}\`` : 'it';
    return readShellText(line.text, line, project) ?? `${subject} needs a shell`;
  }
  const { variables, words } = splitAssignments(line.words);
  if (words.length < line.words.length)
    return withVariables({ ...line, words }, variables, project);
  const wrapped = { ...line, wrapper: line.wrapper ?? words[0] };
  return toolOf(words[0])?.unwrap?.(wrapped, project, isReplaced);
}

/** Takes off one layer after another, until a program, a group or an obstacle is reached. */
function unwrap(line: Line, project: Project): Line & { reason?: string } {
  const inner = line.members ? undefined : unwrapOnce(line, project);
  return typeof inner === 'object' ? unwrap(inner, project) : { ...line, reason: inner };
}

/** Whether a group has a task such as `dev:api`, or a chain ends in one called `dev`. */
function hasDevTask({ members, before, scripts }: Line): boolean {
  if (!members)
    return scripts.slice(before.at(-1)?.scripts.length ?? scripts.length).includes('dev');
  return members.some((member) =>
    member.scripts.slice(scripts.length).some((name) => /(^|:)dev(:|$)/.test(name)),
  );
}

/** Why a chain, a pipe or a group cannot be taken apart. */
function reasonToKeepWhole(line: Line, watcher?: string, besideMain?: string): string | undefined {
  const { before, pipe, members } = line;
  if (besideMain) return 'its watcher neither ends the chain nor starts the pipe';
  if (pipe && members) return 'several commands write into one pipe';
  if (before.some(({ envFiles }) => envFiles.length !== before[0]?.envFiles.length))
    return 'its first commands read different env files';
  return (before.length > 0 || pipe || members) && !watcher && !hasDevTask(line)
    ? 'it has several commands and no watcher'
    : undefined;
}

function parseFrom(typed: Line, project: Project): ParsedCommand {
  const watcherIn = (each?: Line) =>
    each && findWatcher(each.text ?? each.words, projectFor(each, project));
  const line = unwrap(typed, project);
  const members = line.members?.map((member) => parseFrom(member, project));
  const main = members ? members.find(({ watcher }) => watcher)?.watcher : watcherIn(line);
  const besideMain = [...line.before, line.pipe?.line].map(watcherIn).find(Boolean);
  const watcher = main ?? besideMain ?? (line.reason && watcherIn(typed));
  const isBehindTool = main && !members && !watcherOf(line.words);
  const reason =
    line.reason ??
    reasonToKeepWhole({ ...line, members }, watcher, besideMain) ??
    (isBehindTool ? `reloader cannot stand in for ${line.words[0]}` : undefined);
  const hasReader = Boolean(main && !members && !reason && toolOf(line.words[0])?.hasReader);
  const program = readProgram(line.words, projectFor(line, project));
  return { ...line, typed, members, program, watcher, reason, hasReader };
}

/**
 * Finds out what a command runs, and with which variables and directory.
 * @param command Text for the shell, or words.
 */
export function parseCommand(
  command: string | readonly string[],
  project: Project,
  environment: Line['environment'] = {},
): ParsedCommand {
  return parseFrom(newLine(command, environment), project);
}

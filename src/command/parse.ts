// Reads a command once, into the value that the loader, the hints and --init all go by.
import { type Line, projectFor } from './line.ts';
import { nearestManifest, scriptsNamedBy } from './manifest.ts';
import type { Project } from './project.ts';
import { commandsIn, leadingWords } from './shell.ts';
import { splitAssignments } from './shell-words.ts';
import { isLauncher, toolOf, watcherOf } from './tools.ts';
import { withVariables } from './wrappers/wrappers.ts';

/** A command without its wrappers, or with as many taken off as could be read. */
export interface ParsedCommand extends Line {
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
  return Boolean(tool?.isReplaced || (tool?.hasReader && tool.name !== 'node'));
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
  const launches = isLauncher(words[0]) && !toolOf(words[0])?.interprets;
  // The arguments of an unknown program may be anything, as in `grep -r vite src`.
  const mayBeCommand = (word: string, index: number): boolean =>
    index === 0 ||
    /^(--|run|exec)$/.test(words[index - 1] ?? '') ||
    (!/[\\/]/.test(word) && (launches || isReplaced(word)));
  const named = words
    .map((word, index) => mayBeCommand(word, index) && watcherOf(words.slice(index)))
    .find(Boolean);
  if (named || !launches) return named || undefined;
  const manifest = nearestManifest({ ...project, read: project.peek })?.manifest ?? {};
  return words
    .slice(1)
    .flatMap((word) => (/\s/.test(word) ? [word] : scriptsNamedBy(word, manifest)))
    .map((text) => findWatcher(text, project, seen))
    .find(Boolean);
}

function parseLine(line: Line, project: Project): ParsedCommand {
  const asTyped = (reason?: string): ParsedCommand => ({
    ...line,
    reason,
    watcher: findWatcher(line.text ?? line.words, projectFor(line, project)),
  });
  if (line.text !== undefined) {
    const { words, isWhole } = leadingWords(line.text, true);
    if (isWhole) return parseLine({ ...line, words, text: undefined }, project);
    const script = line.scripts.at(-1);
    return asTyped(`${script ? `the "${script}" script` : 'it'} needs a shell`);
  }
  const { variables, words } = splitAssignments(line.words);
  if (words.length < line.words.length)
    return parseLine(withVariables({ ...line, words }, variables), project);
  const tool = toolOf(words[0]);
  const inner = tool?.unwrap?.(line, project, isReplaced);
  if (inner) return typeof inner === 'string' ? asTyped(inner) : parseLine(inner, project);
  const watcher = watcherOf(words);
  if (watcher) return { ...line, watcher, hasReader: tool?.hasReader };
  const parsed = asTyped();
  return { ...parsed, reason: parsed.watcher && `${parsed.watcher} is started by ${words[0]}` };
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
  const start = typeof command === 'string' ? { words: [], text: command } : { words: command };
  return parseLine({ ...start, environment, envFiles: [], cwd: '.', scripts: [] }, project);
}

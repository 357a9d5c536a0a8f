// Chooses what to do with a command that `command/parse.ts` has read: take it over, give each of
// its members a profile, or run it as typed.
import { asTyped, bareInterpreter } from '../../command/guess.ts';
import { hasLateEnvFiles, newLine } from '../../command/line.ts';
import { type ParsedCommand, parseCommand } from '../../command/parse.ts';
import { type Project, within } from '../../command/project.ts';
import { commandName, joinWords } from '../../command/shell.ts';
import { toolOf } from '../../command/tools.ts';
import type { Action } from '../../formats/shared/format.ts';
import { ReloaderError } from '../../support/errors.ts';
import type { ProfileInput } from '../schema/schema.ts';
import { takeOver } from './app.ts';
import { combineGroup } from './group.ts';
import { mergeDevLine } from './merge.ts';
import type { Combined, LoadContext } from './source.ts';

const WATCHES_ALL =
  'Any change restarts it. Choose the files with -w and -e, or none with --no-watch';

/** A line that reloader runs as it was typed. */
interface AsTyped {
  readonly note: string;
  /** Set if no change may restart it, as it holds a watcher of its own. */
  readonly isUnwatched: boolean;
}

/** Refuses `"dev": "reloader npm run dev"`, where each reloader would start another. */
function refuseEndlessScript({ words, scripts, cwd }: ParsedCommand, project: Project): void {
  const start = words.findIndex((word) => /^(p?npm|yarn)$/.test(commandName(word)));
  const staysHere = !words.slice(0, start).some((word) => /^(-C|--chdir)/.test(word));
  const inner = start > 0 && staysHere && parseCommand(words.slice(start), within(project, cwd));
  const name = scripts.at(-1);
  if (inner && inner.scripts.at(-1) === name) {
    throw new ReloaderError(
      `the "${name}" script starts reloader, which would run that script again, without end. Give it the app's own command, as in "reloader nodemon app.js".`,
    );
  }
}

/** The default profile's keys, as far as our own config and the flags set them. */
function ownKeys({ source: { overrides }, located }: LoadContext): ProfileInput {
  return { ...located?.native?.config, ...overrides.everywhere, ...overrides.keys };
}

function saysWhatToWatch(context: LoadContext): boolean {
  const { paths, patterns, watch } = ownKeys(context);
  return context.source.overrides.include.length > 0 || (paths ?? patterns ?? watch) !== undefined;
}

/** Says why a line runs as typed. Nothing is said about an ordinary command, such as `make`. */
function explain(line: ParsedCommand, context: LoadContext, reason?: string): AsTyped | undefined {
  const { overrides } = context.source;
  const typed = `\`${line.typed.text ?? joinWords(line.typed.words)}\``;
  const isChosen = saysWhatToWatch(context) || overrides.exec.length > 0;
  if (line.watcher && !isChosen) {
    const note = reason
      ? `${typed} runs as typed, because ${reason}. It holds a watcher (${line.watcher}), so reloader does not restart it`
      : `${line.watcher} watches for itself, so ${typed} runs once, and reloader does not restart it`;
    return { note, isUnwatched: true };
  }
  const isWrapped = line.scripts.length > 0 || (reason && toolOf(line.typed.words[0])?.unwrap);
  if (!isWrapped) return undefined;
  const [program] = line.words;
  const cause =
    reason ?? (program ? `reloader cannot stand in for ${program}` : 'it names no program');
  const remedy = isChosen ? '' : `. ${WATCHES_ALL}`;
  return { note: `${typed} runs as typed, because ${cause}${remedy}`, isUnwatched: false };
}

/** Parses the typed command. Undefined under `-n`, or if the words are arguments for `-x`. */
function typedCommand(context: LoadContext, project: Project): ParsedCommand | undefined {
  const { as, overrides } = context.source;
  if (as) {
    // `--as nodemon` keeps the runner that nodemon would use, as its config file does.
    if (as.tool === 'nodemon' || !toolOf(as.tool)?.hasReader) return undefined;
    const typed = newLine([as.tool, ...as.args]);
    return { ...typed, members: undefined, typed, program: {}, watcher: as.tool, hasReader: true };
  }
  const { words, exec, variables } = overrides;
  if (words.length === 0 || ownKeys(context).guess === false || bareInterpreter(exec.at(-1)))
    return undefined;
  return parseCommand(asTyped(words, project.cwd), { ...project, toolEnv: project.env }, variables);
}

/** Reads the program on the command line as a dev line, and merges it with the config and our flags. */
export async function combineDevLine(
  context: LoadContext,
): Promise<Combined | Action | AsTyped | undefined> {
  const { source, located } = context;
  const { cwd } = ownKeys(context);
  const directory = typeof cwd === 'string' ? cwd : '.';
  const project = within(context.project, directory);
  const line = typedCommand(context, project);
  if (!line) return undefined;
  const script = line.scripts.at(-1);
  if (script && commandName(line.words[0] ?? '') === 'reloader') {
    refuseEndlessScript(line, project);
    return explain(line, context, `the "${script}" script starts a reloader of its own`);
  }
  if (line.reason) return explain(line, context, line.reason);

  const file = located?.tool === line.watcher ? source.file : undefined;
  // A watcher reads its own config files, so one that was only discovered does not apply.
  const isReplaced = located?.tool && (line.watcher || line.members) && file === source.file;
  const base = isReplaced ? undefined : await context.config();
  if (base && 'action' in base) return base;
  // Earlier steps need a profile of their own where they must not get the app's env files.
  if (line.members || (line.hasReader && hasLateEnvFiles(line)))
    return (await combineGroup(line, directory, base, context)) ?? explain(line, context);
  const origin = await takeOver(line, directory, project, file);
  if (typeof origin !== 'object') return explain(line, context, origin);
  if ('action' in origin) return origin;
  const merged = mergeDevLine(origin, base, source.overrides, context.project);
  if (origin.tool || !script || base?.tool || saysWhatToWatch(context)) return merged;
  const note = `the "${script}" script has no watcher. ${WATCHES_ALL}`;
  return { ...merged, notes: [...merged.notes, note] };
}

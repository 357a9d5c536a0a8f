// Chooses what to do with a command that `command/parse.ts` has read: take it over, give each of
// its members a profile, or run it as typed.
import { bareInterpreter } from '../../command/interpreter.ts';
import { hasLateEnvFiles, lineOf } from '../../command/line.ts';
import { type ParsedCommand, parseCommand } from '../../command/parse.ts';
import { type Project, within } from '../../command/project.ts';
import { commandName, joinWords } from '../../command/shell-words.ts';
import { toolOf } from '../../command/tools.ts';
import type { Action } from '../../formats/shared/format.ts';
import { ReloaderError } from '../../support/errors.ts';
import { asTyped } from '../resolve/program.ts';
import { takeOver } from './app.ts';
import { mergeDevLine } from './merge.ts';
import { withTools } from './project.ts';
import type { Combined, Context } from './source.ts';

const WATCHES_ALL =
  'Any change restarts it. Choose the files with -w and -e, or none with --no-watch';

/** A line that reloader runs as it was typed. */
export interface AsTyped {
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

function saysWhatToWatch({ source: { overrides }, located }: Context): boolean {
  const { paths, patterns, watch } = {
    ...located?.native?.config,
    ...overrides.keys,
    ...overrides.everywhere,
  };
  return overrides.include.length > 0 || [paths, patterns, watch].some((key) => key !== undefined);
}

/** Says why a line runs as typed. An ordinary command, such as `make`, needs no word. */
function explain(
  line: ParsedCommand,
  reason: string | undefined,
  context: Context,
): AsTyped | undefined {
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
function commandOf(
  { source: { as, overrides }, located }: Context,
  project: Project,
): ParsedCommand | undefined {
  if (as) {
    // `--as nodemon` keeps the runner that nodemon would use, as its config file does.
    if (as.tool === 'nodemon' || !toolOf(as.tool)?.hasReader) return undefined;
    const typed = lineOf([as.tool, ...as.args]);
    return { ...typed, members: undefined, typed, watcher: as.tool, hasReader: true };
  }
  const { guess } = { ...located?.native?.config, ...overrides.keys };
  if (overrides.words.length === 0 || guess === false || bareInterpreter(overrides.exec.at(-1)))
    return undefined;
  return parseCommand(asTyped(overrides.words, project.cwd), project, overrides.variables);
}

/** Reads the program on the command line as a dev line, and merges it with the config and our flags. */
export async function combineDevLine(
  context: Context,
): Promise<Combined | Action | AsTyped | undefined> {
  const { source, located, host } = context;
  const { cwd } = { ...located?.native?.config, ...source.overrides.keys };
  const directory = typeof cwd === 'string' ? cwd : '.';
  const project = within(context.project, directory);
  const line = commandOf(context, withTools(project));
  if (!line) return undefined;
  const script = line.scripts.at(-1);
  if (script && commandName(line.words[0] ?? '') === 'reloader') {
    refuseEndlessScript(line, project);
    return explain(line, `the "${script}" script starts a reloader of its own`, context);
  }
  if (line.reason) return explain(line, line.reason, context);

  const file = located?.tool === line.watcher ? source.file : undefined;
  // A watcher reads its own config files, so one that was only discovered does not apply.
  const isReplaced = located?.tool && (line.watcher || line.members) && file === source.file;
  const base = isReplaced ? undefined : await context.config();
  if (base && 'action' in base) return base;
  // Earlier steps need a profile of their own where they must not get the app's env files.
  if (line.members || (line.hasReader && hasLateEnvFiles(line))) {
    const { combineGroup } = await import('./group.ts');
    return (
      (await combineGroup(line, directory, base, context)) ?? explain(line, undefined, context)
    );
  }
  const origin = await takeOver(line, directory, context.project, file);
  if (typeof origin !== 'object') return explain(line, origin, context);
  if ('action' in origin) return origin;
  const merged = mergeDevLine(origin, base, source.overrides, host);
  if (origin.tool || !script || base?.tool || saysWhatToWatch(context)) return merged;
  const note = `the "${script}" script has no watcher. ${WATCHES_ALL}`;
  return { ...merged, notes: [...merged.notes, note] };
}

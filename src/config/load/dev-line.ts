import { isAbsolute, posix } from 'node:path';
import type { Host } from '../../command/host.ts';
import { bareInterpreter } from '../../command/interpreter.ts';
import { type Line, movedTo, projectFor } from '../../command/line.ts';
import { type ParsedCommand, parseCommand } from '../../command/parse.ts';
import { type Project, within } from '../../command/project.ts';
import { leadingWords } from '../../command/shell.ts';
import { commandName, joinWords, splitAssignments } from '../../command/shell-words.ts';
import { toolOf } from '../../command/tools.ts';
import { readerOf } from '../../formats/index.ts';
import type { Action, Translation } from '../../formats/shared/format.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import { asTyped } from '../resolve/program.ts';
import { appOf, nodeApp } from './app.ts';
import type { Located } from './locate.ts';
import { mergeDevLine } from './merge.ts';
import type { Combined, Origin, Source } from './source.ts';

interface Context {
  readonly source: Source;
  readonly located?: Located;
  /** Reads the config that was located. */
  readonly config: () => Promise<Origin | Action | undefined>;
  readonly project: Project;
  readonly host: Host;
}

async function readWatcher(
  tool: string,
  line: Line,
  file: string | undefined,
  project: Project,
): Promise<Origin | Action> {
  const [command, ...args] = line.words;
  const result = (await readerOf(tool))({ args, file, command }, projectFor(line, project));
  if ('action' in result) return result;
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

/** A path from the start of `first`, or `second` itself if that is absolute. */
function joinPaths(first: string, second: string): string {
  return isAbsolute(second) ? second : posix.join(withSlashes(first), withSlashes(second));
}

/** A Node program behind wrappers, with no watcher among them. */
function readWrapped(line: Line, project: Project): Translation | undefined {
  // A ts-node that is typed on our own command line is meant.
  const app = line.cwd === '.' ? nodeApp(line, project, line.scripts.length === 0) : undefined;
  return (
    app && {
      config: { ...app.keys, watch_program: true },
      notes: app.notes,
      label: 'the command line',
      warnings: [],
    }
  );
}

/** Refuses `"dev": "reloader npm run dev"`, where each reloader would start another. */
function refuseEndlessScript({ words, scripts, cwd }: Line, project: Project): void {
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

/**
 * Reads the program on the command line as a dev line, and merges it with the config and our own
 * flags. If it has to run as typed, returns nothing, or a note that says why.
 */
export async function combineDevLine(
  context: Context,
): Promise<Combined | Action | string | undefined> {
  const { source, located, host } = context;
  const { as, file, overrides } = source;
  const own = { ...located?.native?.config, ...overrides.keys };
  if (as ? as.tool === 'nodemon' || !toolOf(as.tool)?.hasReader : overrides.words.length === 0)
    return undefined;
  if (!as && (own.guess === false || bareInterpreter(overrides.exec.at(-1)))) return undefined;
  const directory = typeof own.cwd === 'string' ? own.cwd : '.';
  const project = within(context.project, directory);
  const typed = as ? [as.tool, ...as.args] : asTyped(overrides.words, project.cwd);
  const line: ParsedCommand = as
    ? {
        ...parseCommand([], project),
        words: [as.tool, ...as.args],
        watcher: as.tool,
        hasReader: true,
      }
    : parseCommand(typed, project, overrides.variables);
  const words = typeof typed === 'string' ? leadingWords(typed, true).words : typed;
  const runsAsTyped = (reason: string): string =>
    `\`${typeof typed === 'string' ? typed : joinWords(typed)}\` runs as typed, because ${reason}`;
  const isUnwrapped =
    line.scripts.length === 0 && (line.text !== undefined || !toolOf(words[0])?.unwrap);
  if (line.reason) return isUnwrapped ? undefined : runsAsTyped(line.reason);

  if (line.scripts.length > 0 && commandName(line.words[0] ?? '') === 'reloader') {
    refuseEndlessScript(line, project);
    return runsAsTyped(
      `the "${line.scripts.at(-1)}" script starts a reloader of its own. Run it without this one`,
    );
  }

  const tool = line.hasReader ? line.watcher : undefined;
  if (!tool && `${line.words}` === `${splitAssignments(words).words}`) return undefined;
  const isToolsFile = located?.tool === tool;
  const read = tool
    ? await readWatcher(tool, line, isToolsFile ? file : undefined, project)
    : readWrapped(line, project);
  if (!read) {
    if (line.scripts.length === 0) return undefined;
    return runsAsTyped(
      line.cwd === '.'
        ? `reloader cannot stand in for ${line.words[0]}`
        : `its package.json is in ${line.cwd}`,
    );
  }
  if ('action' in read) return read;
  // A watcher reads its own config files, so one that was only discovered does not apply.
  const isReplaced = tool && located?.tool && (isToolsFile || file === undefined);
  const base = isReplaced ? undefined : await context.config();
  if (base && 'action' in base) return base;
  const cwd = joinPaths(directory, read.config.cwd ?? '.');
  return mergeDevLine({ ...read, config: { ...read.config, cwd } }, base, overrides, host);
}

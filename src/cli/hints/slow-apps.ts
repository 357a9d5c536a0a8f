import type { Host } from '../../command/host.ts';
import { type Line, projectFor } from '../../command/line.ts';
import { replaceRunner } from '../../command/node/typescript-runner.ts';
import { parseCommand } from '../../command/parse.ts';
import type { Project } from '../../command/project.ts';
import { joinWords, quoteWord, splitAssignments } from '../../command/shell-words.ts';
import { nodeApp } from '../../config/load/app.ts';
import type { Loaded } from '../../config/load/load.ts';
import { projectOf } from '../../config/load/project.ts';
import type { Profile, Step } from '../../config/profile.ts';
import { DEFAULT_PROFILE } from '../../config/schema/tables.ts';
import { ReloaderError } from '../../support/errors.ts';
import type { Flags } from '../args/arguments.ts';

const NODE_IN_SHELL = /(^|[&;|]\s*)(node|tsx|ts-node|np[mx]) /;

/** A profile's app, where that is one command without a shell. */
interface PlainApp {
  readonly step: Step;
  readonly words: readonly string[];
  /** The command without its wrappers. */
  readonly line: Line;
  readonly project: Project;
  /** Says how to run these words instead, in the place where the app was named. */
  readonly instead: (words: readonly string[]) => string;
}

function cold(reason: string): string {
  return `cannot start warm, because ${reason}`;
}

function slowRunner({ step: { command }, line, project, instead }: PlainApp): string | undefined {
  if (command.kind === 'node' && command.typescript) return undefined;
  const replacement = replaceRunner(line.words, projectFor(line, project));
  if (typeof replacement !== 'object') return undefined;
  const { runner, nodeArgs, rest, tsconfig } = replacement;
  const words = ['tsx', ...(tsconfig ? ['--tsconfig', tsconfig] : []), ...nodeArgs, ...rest];
  return `starts ${runner} anew for each run. ${instead(words)} uses the built-in TypeScript loader, and restarts faster`;
}

function wrapped({ step, words, line, project, instead }: PlainApp): string | undefined {
  const [wrapper] = splitAssignments(words).words;
  return step.command.kind !== 'node' && wrapper !== line.words[0] && nodeApp(line, project)
    ? `${cold(`${wrapper} stands in between`)}. ${instead(line.words)} can`
    : undefined;
}

function problemOf(
  profile: Profile,
  step: Step,
  scan: Flags,
  { origin }: Loaded,
  project: Project,
): string | undefined {
  const { command, display, words, coldReason } = step;
  const line = parseCommand(words ?? display, project);
  // Without paths, reloader only keeps such a command running.
  if (line.watcher && profile.paths.length === 0) return undefined;
  if (line.watcher) {
    const unwatched =
      scan.words.length > 0 || scan.has('exec') || origin?.tool ? '--no-watch' : 'watch = false';
    const remedy = `To leave the watching to it, use ${unwatched}`;
    if (line.hasReader)
      return `has a watcher of its own. \`reloader ${words ? display : quoteWord(display)}\` takes its place. ${remedy}`;
    // Chosen paths or patterns show that both watchers are wanted, as for Vite's own config file.
    return `${profile.paths}` === '.' && !scan.has('patterns')
      ? `runs as typed, with ${line.watcher} watching too. ${remedy}`
      : undefined;
  }
  // Node's test runner starts each file anew, whoever runs it.
  if (!profile.warm || coldReason?.includes('--test`')) return undefined;
  if (!words || line.reason || line.members || line.before.length > 0) {
    const reason =
      coldReason ?? (words ? line.reason : NODE_IN_SHELL.test(display) && 'it needs a shell');
    return reason ? cold(reason) : undefined;
  }
  const isTyped = profile.name === DEFAULT_PROFILE && (scan.words.length > 0 || scan.has('exec'));
  const instead = (better: readonly string[]): string => {
    if (origin?.tool === 'nodemon' && (origin.hasProgram || scan.has('as') || !isTyped))
      return `\`reloader ${joinWords(['nodemon', ...scan.words])}\``;
    const variables = Object.entries(line.environment)
      .filter(([name]) => !/^(npm_|NODE$|INIT_CWD$)/.test(name))
      .map(([name, value]) => `${name}=${value}`);
    if (!isTyped) return `The step \`${joinWords([...variables, ...better])}\``;
    // reloader's own flags cannot follow variables, so there the runner stays.
    const isImplied = /^(node|tsx)$/.test(`${better[0]}`) && variables.length === 0;
    return `\`reloader ${joinWords([...variables, ...better.slice(isImplied ? 1 : 0)])}\``;
  };
  const app = { step, words, line, project, instead };
  const watchesAll =
    isTyped &&
    command.kind === 'node' &&
    `${profile.patterns}` === '*' &&
    !scan.has('paths') &&
    /^(node|tsx)$/.test(`${scan.words[0]}`) &&
    display === joinWords(scan.words);
  return (
    slowRunner(app) ??
    (coldReason && cold(coldReason)) ??
    wrapped(app) ??
    (watchesAll
      ? `restarts when any file changes. \`reloader ${joinWords(words.slice(1))}\` watches only code`
      : undefined)
  );
}

/** Why a profile's app restarts more slowly, or more often, than it could. */
export function slowAppHint(
  profile: Profile,
  scan: Flags,
  loaded: Loaded,
  host: Host,
): string | undefined {
  const step = profile.scripts.at(-1);
  if (!step || scan.has('noGuess')) return undefined;
  try {
    const problem = problemOf(
      profile,
      step,
      scan,
      loaded,
      projectOf({ ...host, cwd: profile.cwd }),
    );
    return problem && `\`${step.display}\` ${problem}`;
  } catch (error) {
    // A broken package.json or tsconfig is the command's to report. A hint must not stop the run.
    if (error instanceof ReloaderError) return undefined;
    throw error;
  }
}

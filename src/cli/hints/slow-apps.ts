import type { Host } from '../../command/host.ts';
import { type Line, projectFor } from '../../command/line.ts';
import { replaceRunner } from '../../command/node/typescript-runner.ts';
import { parseCommand } from '../../command/parse.ts';
import { projectOf } from '../../command/project.ts';
import { joinWords, quoteWord } from '../../command/shell.ts';
import { nodeApp } from '../../config/load/app.ts';
import type { LoadedConfig } from '../../config/load/load.ts';
import type { Profile, Step } from '../../config/profile.ts';
import { DEFAULT_PROFILE } from '../../config/schema/tables.ts';
import { attempt } from '../../support/attempt.ts';
import type { Flags } from '../args/arguments.ts';

const NODE_IN_SHELL = /(^|[&;|]\s*)(node|tsx|ts-node|np[mx]) /;

function cold(reason: string): string {
  return `cannot start warm, because ${reason}`;
}

/** Says how to run these words instead, in the place where the app was named. */
function showInstead(better: readonly string[], line: Line, isTyped: boolean): string {
  const variables = Object.entries(line.environment)
    .filter(([name]) => !/^(npm_|NODE$|INIT_CWD$)/.test(name))
    .map(([name, value]) => `${name}=${value}`);
  if (!isTyped) return `The step \`${joinWords([...variables, ...better])}\``;
  // After variables the runner must stay, since Node's flags would be taken for the program.
  const isImplied = /^(node|tsx)$/.test(`${better[0]}`) && variables.length === 0;
  return `\`reloader ${joinWords([...variables, ...better.slice(isImplied ? 1 : 0)])}\``;
}

function whySlow(profile: Profile, step: Step, scan: Flags, { origin }: LoadedConfig, host: Host) {
  const { command, display, words, coldReason } = step;
  const project = projectOf({ ...host, cwd: profile.cwd });
  const line = parseCommand(words ?? display, project);
  const hasTypedProgram = scan.words.length > 0 || scan.has('exec');
  if (line.watcher) {
    // Without paths, reloader only keeps such a command running.
    if (profile.paths.length === 0) return undefined;
    const unwatched = hasTypedProgram || origin?.tool ? '--no-watch' : 'watch = false';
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

  const isTyped = profile.name === DEFAULT_PROFILE && hasTypedProgram;
  const instead = (better: readonly string[]): string =>
    origin?.tool === 'nodemon' && (origin.hasProgram || scan.has('as') || !isTyped)
      ? `\`reloader ${joinWords(['nodemon', ...scan.words])}\``
      : showInstead(better, line, isTyped);
  const usesOurLoader = command.kind === 'node' && command.typescript;
  const replacement = !usesOurLoader && replaceRunner(line.words, projectFor(line, project));
  if (typeof replacement === 'object') {
    const { runner, nodeArgs, rest, tsconfig } = replacement;
    const better = ['tsx', ...(tsconfig ? ['--tsconfig', tsconfig] : []), ...nodeArgs, ...rest];
    return `starts ${runner} anew for each run. ${instead(better)} uses the built-in TypeScript loader, and restarts faster`;
  }
  if (coldReason) return cold(coldReason);
  if (command.kind !== 'node') {
    const isWrapped = line.wrapper && nodeApp(line, project);
    return isWrapped && `${cold(`${line.wrapper} stands in between`)}. ${instead(line.words)} can`;
  }
  const isTypedWithRunner =
    isTyped && /^(node|tsx)$/.test(`${scan.words[0]}`) && display === joinWords(scan.words);
  if (!isTypedWithRunner || `${profile.patterns}` !== '*' || scan.has('paths')) return undefined;
  return `restarts when any file changes. \`reloader ${joinWords(words.slice(1))}\` watches only code`;
}

/** Says why each profile's app restarts more slowly, or more often, than it could. */
export function slowAppHints(scan: Flags, loaded: LoadedConfig, host: Host): string[] {
  return loaded.plan.profiles.flatMap((profile) => {
    const step = profile.scripts.at(-1);
    // A broken package.json or tsconfig is the command's to report. A hint must not stop the run.
    const problem = step && attempt(() => whySlow(profile, step, scan, loaded, host));
    return problem ? `\`${step.display}\` ${problem}` : [];
  });
}

import type { Host } from '../config/host.ts';
import { commandName } from '../config/node-script.ts';
import type { Profile } from '../config/profile.ts';
import { joinWords, splitAssignments } from '../config/shell-words.ts';
import { DEFAULT_PROFILE } from '../config/tables.ts';
import { nodeApp } from '../formats/dev-line/app.ts';
import { projectFor } from '../formats/dev-line/line.ts';
import { scriptWords } from '../formats/dev-line/script-words.ts';
import { replaceRunner } from '../formats/dev-line/typescript-runner.ts';
import { watcherOf } from '../formats/dev-line/watchers.ts';
import { unwrap } from '../formats/dev-line/wrappers.ts';
import type { Loaded } from '../load/load.ts';
import { projectOf } from '../load/project.ts';
import type { Flags } from './arguments.ts';

/** Why a profile's app restarts more slowly, or more often, than it could. */
export function slowAppHint(
  profile: Profile,
  scan: Flags,
  { origin }: Loaded,
  host: Host,
): string | undefined {
  const app = profile.scripts.at(-1);
  if (!app || !profile.warm || scan.has('noGuess')) return undefined;
  const { command, display, coldReason } = app;
  const project = projectOf({ ...host, cwd: profile.cwd });
  const words = scriptWords(display);
  const line = words && unwrap(words, project);
  const shown = `\`${display}\``;
  const cold = (reason: string): string => `${shown} cannot start warm, because ${reason}`;
  if (typeof line !== 'object') {
    const reason =
      coldReason ??
      line ??
      (/(^|[&;|]\s*)(node|tsx|ts-node|np[mx]) /.test(display) ? 'it needs a shell' : undefined);
    return reason && cold(reason);
  }
  if (watcherOf(line.words))
    return profile.paths.length > 0
      ? `${shown} has a watcher of its own. \`reloader ${display}\` takes its place`
      : undefined;
  const isTyped =
    profile.name === DEFAULT_PROFILE && scan.words.length + scan.all('exec').length > 0;
  const better = (args: readonly string[]): string => {
    if (origin?.tool === 'nodemon' && (scan.has('as') || !isTyped))
      return `\`reloader ${joinWords(['nodemon', ...scan.words])}\``;
    return isTyped ? `\`reloader ${joinWords(args)}\`` : `The step \`${joinWords(args)}\``;
  };
  const replacement = replaceRunner(line.words, projectFor(line, project));
  if (typeof replacement === 'object' && !(command.kind === 'node' && command.typescript)) {
    const { runner, nodeArgs, rest, tsconfig } = replacement;
    const flags = [...(tsconfig ? ['--tsconfig', tsconfig] : []), ...nodeArgs];
    const args = [...(isTyped || flags.length === 0 ? [] : ['tsx']), ...flags, ...rest];
    return `${shown} starts ${runner} anew for each run. ${better(args)} uses the built-in TypeScript loader, and restarts faster`;
  }
  if (coldReason) return cold(coldReason);
  if (command.kind !== 'node') {
    const isWrapped = `${line.words}` !== `${splitAssignments(words ?? []).words}`;
    return isWrapped && nodeApp(line, project)
      ? `${cold(`${words?.[0]} stands in between`)}. ${better(line.words)} can`
      : undefined;
  }
  const [runner = '', ...args] = scan.words;
  return isTyped &&
    /^(node|tsx)$/.test(commandName(runner)) &&
    `${profile.patterns}` === '*' &&
    !scan.has('paths') &&
    display.endsWith(joinWords(args))
    ? `${shown} restarts when any file changes. ${better(args)} watches only code and what it loads`
    : undefined;
}

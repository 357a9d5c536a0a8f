import { join } from 'node:path';
import { type Host, kindIn, which } from '../../command/host.ts';
import { languageOf } from '../../command/languages.ts';
import { scriptOf } from '../../command/manifest.ts';
import { findEntry } from '../../command/node/entry.ts';
import { joinWords, splitAssignments } from '../../command/shell.ts';
import { watcherOf } from '../../command/tools.ts';
import { readManifest } from '../../config/load/default-program.ts';
import type { LoadedConfig } from '../../config/load/load.ts';
import { NATIVE_FILE } from '../../config/load/locate.ts';
import type { Plan, Profile } from '../../config/profile.ts';
import { DEFAULT_PROFILE } from '../../config/schema/tables.ts';
import { isVerb } from '../../control/protocol.ts';
import { attempt } from '../../support/attempt.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import type { Flags } from '../args/arguments.ts';
import { CLI_FLAGS, needsValue } from '../args/flags.ts';

/** Flags that an app seldom has. `-w` and `-e` count only with a value that fits. */
const OUR_FLAG =
  /^--(watch|ext|ignore|exec|delay|legacy-watch|inspect(-brk)?|env-file(-if-exists)?)(=|$)/;
/** Flags that no other watcher has either, so they are misplaced at the end of a dev line too. */
const ONLY_OUR_FLAG =
  /^--(detach|typecheck|no-warm|warm-dependencies|exit-on-crash|kill-timeout|on-busy)(=|$)/;
const DETACH_FLAG = /^--(json|timeout)(=|$)/;
const EXTENSION_LIST = /^\.?([cm]?[jt]sx?|json|html|ejs|pug|hbs|css|py|ya?ml|graphql)\b[\w.,\s]*$/;

/** Words that read as subcommands but name programs that control the machine, and the flags meant. */
const SYSTEM_COMMANDS = new Map([
  ['init', '--init'],
  ['shutdown', '--ctl stop'],
  ['halt', '--ctl stop'],
  ['poweroff', '--ctl stop'],
  ['reboot', '--ctl restart'],
]);

function reloaderLine(words: readonly string[]): string {
  return `\`${joinWords(['reloader', ...words])}\``;
}

/** Our flags as they were typed, to repeat them in a better command. */
function typedFlags({ flags, nodeArgs }: Flags): string[] {
  return [
    ...flags
      .filter(({ key }) => key !== 'dryRun')
      .flatMap(({ name, value }) =>
        value === undefined ? [name] : name.startsWith('--') ? [`${name}=${value}`] : [name, value],
      ),
    ...nodeArgs,
  ];
}

/** The hint for `reloader app.js --watch src`, which is how one would write it for nodemon. */
function flagsAfterProgram(scan: Flags, cwd: string, isDevLine: boolean): string | undefined {
  const [program = '', ...rest] = scan.words;
  const moved: string[] = [];
  const kept: string[] = [];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const next = rest[0] ?? '';
    if (isDevLine && word === '--') {
      kept.push(word, ...rest);
      break;
    }
    const isShared =
      OUR_FLAG.test(word) ||
      (word === '-w' && next !== '' && kindIn(cwd)(next)) ||
      (word === '-e' && EXTENSION_LIST.test(next));
    const isOurs =
      ONLY_OUR_FLAG.test(word) ||
      (DETACH_FLAG.test(word) && scan.has('detach')) ||
      (isShared && !isDevLine);
    const flag = Object.values(CLI_FLAGS).find(({ names }) => names.includes(word));
    const hasValue = flag && needsValue(flag) && /^[^-]/.test(next);
    if (!isOurs) kept.push(word);
    else moved.push(word, ...rest.splice(0, hasValue ? 1 : 0));
  }
  if (moved.length === 0) return undefined;
  // A bare --watch asks for nothing that reloader does not do.
  const flags = moved.filter(
    (word, index) => word !== '--watch' || /^[^-]/.test(moved[index + 1] ?? ''),
  );
  return `${moved[0]} comes after the program, so the app gets it. If it is for reloader, run ${reloaderLine([...typedFlags(scan), ...flags, program, ...kept])}`;
}

function isScript(word: string | undefined, cwd: string): boolean {
  return word !== undefined && languageOf(findEntry(word, kindIn(cwd)) ?? word, cwd) !== undefined;
}

/** The words that were meant by `reloader dev`, `reloader help` or `reloader start app.js`. */
function meantBySubcommand(scan: Flags, host: Host): string[] | undefined {
  const { cwd } = host;
  const [first = '', ...rest] = scan.words;
  if (!/^[\w:-]+$/.test(first) || findEntry(first, kindIn(cwd))) return undefined;
  if (/^(watch|run|start|dev)$/.test(first) && isScript(rest[0], cwd))
    return [...typedFlags(scan), ...rest];
  // The system has programs of these names, which are of no use without arguments.
  const isBare = rest.length === 0 && /^(test|wait|watch)$/.test(first);
  if (!isBare && which(first, host)) return undefined;
  const [name = '', ...args] = first === 'run' ? rest : scan.words;
  // A broken package.json must not stop a command that does not need it.
  if (attempt(() => scriptOf(readManifest(cwd), name)))
    return [...typedFlags(scan), 'npm', 'run', name, ...(args.length > 0 ? ['--', ...args] : [])];
  if (/^(help|version)$/.test(first)) return [`--${first}`];
  return isVerb(first) ? ['--ctl', ...scan.words] : undefined;
}

/** Whether the project has a command of this name, which comes first on a step's `PATH`. */
function isProjectCommand({ binFolders }: Profile, name: string, host: Host): boolean {
  return binFolders.some((folder) => which(join(folder, name), host));
}

/** Refuses `reloader init` and the like, for which a hint would come too late. */
function refuseSystemCommand(scan: Flags, { profiles }: Plan, host: Host): void {
  const [first = ''] = splitAssignments(scan.words).words;
  const meant = SYSTEM_COMMANDS.get(first);
  const main = profiles.find(({ name }) => name === DEFAULT_PROFILE);
  const step = main?.scripts.at(-1);
  if (!meant || !main || step?.display.split(' ')[0] !== first) return;
  if (isProjectCommand(main, first, host)) return;
  const better = findEntry(first, kindIn(main.cwd)) ? `./${first}` : meant;
  throw new ReloaderError(
    `reloader has no subcommands, and does not run the system's ${first} unasked. Did you mean \`reloader ${better}\`? To run a program of that name, use ${reloaderLine(['--', ...scan.words])}.`,
  );
}

/** The hint for a config that is read only when `-f` names it, if there is nothing else to run. */
function unreadConfig(scan: Flags, cwd: string): string | undefined {
  const directory = scan.last('cwd');
  const names = [...(directory ? [NATIVE_FILE] : []), 'Procfile.dev', 'Procfile'];
  const file = names
    .map((name) => withSlashes(join(directory ?? '.', name)))
    .find((path) => kindIn(cwd)(path) === 'file');
  return (
    file &&
    `${file} is read only with -f. Did you mean ${reloaderLine([...typedFlags(scan), '-f', file])}?`
  );
}

/**
 * A hint with the command that was probably meant, if a word seems to be in the wrong place. A word
 * that looks like a subcommand is an error instead.
 */
export function misplacedWords(scan: Flags, loaded: LoadedConfig, host: Host): string | undefined {
  const { origin, plan } = loaded;
  const { cwd } = host;
  // `--` and -n say that the rest is meant as it stands.
  if (scan.separator !== undefined || scan.has('noGuess') || scan.has('as')) return undefined;
  refuseSystemCommand(scan, plan, host);
  const [first = ''] = scan.words;
  const { name, value: path = '' } = scan.flags.findLast(({ key }) => key === 'paths') ?? {};
  if (path.startsWith('-'))
    return `${name} took ${path} for a path. reloader always watches, so leave ${name} out`;
  const hasNoProgram =
    scan.words.length === 0 && (plan.profiles.length === 0 || (!origin && !scan.has('exec')));
  if (hasNoProgram && kindIn(cwd)(path) === 'file' && isScript(path, cwd))
    return `${name} names what to watch, not what to run. Did you mean ${reloaderLine([path])}?`;
  if (plan.profiles.length === 0 && !origin) return unreadConfig(scan, cwd);
  // The path of a tool such as nodemon is a script too, but that tool takes the flags for itself.
  const isDevLine = Boolean(watcherOf(scan.words)) || /^(p?npm|yarn)$|node_modules/.test(first);
  if (isDevLine || isScript(scan.words[0], cwd)) return flagsAfterProgram(scan, cwd, isDevLine);
  // With -x, the words are that command's arguments.
  const meant = !scan.has('exec') && meantBySubcommand(scan, host);
  const isProgram = (profile: Profile): boolean =>
    isProjectCommand(profile, first, host) ||
    profile.scripts.some(({ words }) => words?.join(' ').includes(`-m ${first}`));
  // The word may also be a Python module, which then runs with `-m`.
  if (!meant || plan.profiles.some(isProgram)) return undefined;
  throw new ReloaderError(
    `reloader has no subcommands. Did you mean ${reloaderLine(meant)}? To run a program called ${first}, put -- before it.`,
  );
}

import { join } from 'node:path';
import { type Host, kindIn, which } from '../../command/host.ts';
import { scriptOf } from '../../command/manifest.ts';
import { findEntry } from '../../command/node/entry.ts';
import { joinWords } from '../../command/shell-words.ts';
import { watcherOf } from '../../command/tools.ts';
import { readManifest } from '../../config/load/default-program.ts';
import type { Loaded } from '../../config/load/load.ts';
import { NATIVE_FILE } from '../../config/load/locate.ts';
import type { Profile } from '../../config/profile.ts';
import { languageOf } from '../../config/resolve/languages.ts';
import { isVerb } from '../../control/protocol.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import type { Flags } from '../args/arguments.ts';

/** Flags that an app seldom has. `-w` and `-e` count only with a value that fits. */
const OUR_FLAG =
  /^--(watch|ext|ignore|exec|delay|legacy-watch|inspect(-brk)?|env-file(-if-exists)?)(=|$)/;
/** Flags that no other watcher has either, so they are misplaced at the end of a dev line too. */
const ONLY_OUR_FLAG =
  /^--(detach|typecheck|no-warm|warm-dependencies|exit-on-crash|kill-timeout|on-busy)(=|$)/;
const DETACH_FLAG = /^--(json|timeout)(=|$)/;
const WITH_VALUE =
  /^(-[we]|--(watch|ext|ignore|exec|delay|env-file(-if-exists)?|(kill-)?timeout|on-busy))$/;
const EXTENSIONS = /^\.?([cm]?[jt]sx?|json|html|ejs|pug|hbs|css|py|ya?ml|graphql)\b[\w.,\s]*$/;

function command(words: readonly string[]): string {
  return `\`${joinWords(['reloader', ...words])}\``;
}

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

/** `reloader app.js --watch src`, as one would write it for nodemon. */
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
      (word === '-e' && EXTENSIONS.test(next));
    const isOurs =
      ONLY_OUR_FLAG.test(word) ||
      (DETACH_FLAG.test(word) && scan.has('detach')) ||
      (isShared && !isDevLine);
    const hasValue = WITH_VALUE.test(word) && /^[^-]/.test(next);
    if (!isOurs) kept.push(word);
    else moved.push(word, ...rest.splice(0, hasValue ? 1 : 0));
  }
  if (moved.length === 0) return undefined;
  // A bare --watch asks for nothing that reloader does not do.
  const flags = moved.filter(
    (word, index) => word !== '--watch' || /^[^-]/.test(moved[index + 1] ?? ''),
  );
  return `${moved[0]} comes after the program, so the app gets it. If it is for reloader, run ${command([...typedFlags(scan), ...flags, program, ...kept])}`;
}

function isScript(word: string | undefined, cwd: string): boolean {
  return word !== undefined && languageOf(findEntry(word, kindIn(cwd)) ?? word, cwd) !== undefined;
}

function isPackageScript(name: string, cwd: string): boolean {
  try {
    return scriptOf(readManifest(cwd), name) !== undefined;
  } catch (error) {
    // A broken package.json must not stop a command that does not need it.
    if (error instanceof ReloaderError) return false;
    throw error;
  }
}

/** `reloader dev`, `reloader help` or `reloader start app.js`, as one would write for other tools. */
function subcommand(scan: Flags, host: Host): string | undefined {
  const { cwd } = host;
  const [first = '', ...rest] = scan.words;
  if (!/^[\w:-]+$/.test(first) || findEntry(first, kindIn(cwd))) return undefined;
  const meant = (words: readonly string[]): string =>
    `reloader has no subcommands. Did you mean ${command(words)}? To run a program called ${first}, put -- before it.`;
  const npmRun = ([name = '', ...args]: readonly string[]): string | undefined =>
    isPackageScript(name, cwd)
      ? meant([
          ...typedFlags(scan),
          'npm',
          'run',
          name,
          ...(args.length > 0 ? ['--'] : []),
          ...args,
        ])
      : undefined;
  if (/^(watch|run|start|dev)$/.test(first) && isScript(rest[0], cwd))
    return meant([...typedFlags(scan), ...rest]);
  // The system has programs of these names, which are of no use without arguments.
  const isBare = rest.length === 0 && /^(test|wait|watch)$/.test(first);
  if (!isBare && which(first, host)) return undefined;
  const script = npmRun(first === 'run' ? rest : scan.words);
  if (script) return script;
  if (/^(help|version)$/.test(first)) return meant([`--${first}`]);
  return isVerb(first) ? meant(['--ctl', ...scan.words]) : undefined;
}

/** Whether the project has a command or a Python module of this name. */
function hasProgram({ binFolders, scripts }: Profile, name: string, host: Host): boolean {
  const isPythonModule = scripts.some(({ words }) => words?.join(' ').includes(`-m ${name}`));
  return isPythonModule || binFolders.some((folder) => which(join(folder, name), host));
}

/** With nothing to run: a config that is read only when `-f` names it. */
function unreadConfig(scan: Flags, cwd: string): string | undefined {
  const directory = scan.last('cwd');
  const names = [...(directory ? [NATIVE_FILE] : []), 'Procfile.dev', 'Procfile'];
  const file = names
    .map((name) => withSlashes(join(directory ?? '.', name)))
    .find((path) => kindIn(cwd)(path) === 'file');
  return (
    file &&
    `${file} is read only with -f. Did you mean ${command([...typedFlags(scan), '-f', file])}?`
  );
}

/** A line with what was probably meant, if a word seems to be in the wrong place. */
export function misplacedWords(
  scan: Flags,
  { origin, plan }: Loaded,
  host: Host,
): string | undefined {
  const { cwd } = host;
  // `--` and -n say that the rest is meant as it stands.
  if (scan.separator !== undefined || scan.has('noGuess') || scan.has('as')) return undefined;
  const [first] = scan.words;
  const watched = scan.flags.findLast(({ key }) => key === 'paths');
  if (watched?.value?.startsWith('-'))
    return `${watched.name} took ${watched.value} for a path. reloader always watches, so leave ${watched.name} out`;
  const hasNoOtherProgram = plan.profiles.length === 0 || (!origin && !scan.has('exec'));
  if (
    first === undefined &&
    watched &&
    hasNoOtherProgram &&
    kindIn(cwd)(`${watched.value}`) === 'file' &&
    isScript(watched.value, cwd)
  )
    return `${watched.name} names what to watch, not what to run. Did you mean ${command([`${watched.value}`])}?`;
  if (plan.profiles.length === 0 && !origin) return unreadConfig(scan, cwd);
  // The path of a tool such as nodemon is a script too, but that tool takes the flags for itself.
  if (
    watcherOf(scan.words) ||
    /^(p?npm|yarn)$/.test(first ?? '') ||
    first?.includes('node_modules')
  )
    return flagsAfterProgram(scan, cwd, true);
  // With -x, the words are that command's arguments.
  if (isScript(first, cwd)) return flagsAfterProgram(scan, cwd, false);
  const mistake = scan.has('exec') ? undefined : subcommand(scan, host);
  if (mistake && !plan.profiles.some((profile) => hasProgram(profile, `${first}`, host)))
    throw new ReloaderError(mistake);
  return undefined;
}

// Reads the words that are left of a command once its wrappers are off.
import { resolve } from 'node:path';
import { type Host, isPath, kindIn, which } from './host.ts';
import { goTarget, type Language, languageOf } from './languages.ts';
import { findEntry } from './node/entry.ts';
import { flagWords, splitNodeArgs, unlaunchableFlag } from './node/flags.ts';
import { findNodeScript, isOwnNode, needsLoader } from './node/script.ts';
import { runsByShebang } from './python.ts';
import { commandName } from './shell.ts';
import { toolOf } from './tools.ts';

/** A file for Node, with Node's flags and the file's own arguments. */
export interface NodeCommand {
  readonly kind: 'node';
  readonly entry: string;
  readonly args: readonly string[];
  readonly nodeArgs: readonly string[];
  readonly typescript: boolean;
}

/** What a command's words run, and how. */
export interface Program {
  /** The script or binary, where the words name one. */
  readonly file?: string;
  /** Set if the first word is a script file whose runner was guessed. */
  readonly language?: Language;
  /** The runner and flags that reloader adds in front of the words, as a person would type them. */
  readonly prefix?: readonly string[];
  /** What really runs for a `prefix` such as `tsx`: our own Node, with the loader's flags. */
  readonly realPrefix?: readonly string[];
  /** Replaces the given words, as a Go package replaces one of its files. */
  readonly words?: readonly string[];
  /** Set if Node runs a file. reloader launches it itself, warm, unless there is a `coldReason`. */
  readonly node?: NodeCommand;
  /** The variables that stand in for flags of tsx, or for a shim, when reloader launches it. */
  readonly environment?: Readonly<Record<string, string>>;
  /** Why `node` cannot start warm, as a clause that may end in a remedy. */
  readonly coldReason?: string;
}

/** What is known about a command besides its words. */
interface Circumstances {
  /** Why the words are not the whole command, if they are not. */
  readonly needs?: 'a shell' | 'the names of changed files';
  /** Whether a script file that cannot run by itself is given a runner. */
  readonly guessesRunner?: boolean;
  /** The profile's `node_args`. A command that starts with `node` or `tsx` does not get them. */
  readonly nodeArgs?: readonly string[];
  /** Set for a step other than the app. It never starts warm, so a Node script is left as it is. */
  readonly isSideStep?: boolean;
}

/** Gives a script file its runner. */
function withRunner(
  words: readonly string[],
  host: Host,
  given: Circumstances,
): Program | undefined {
  const [entry = '', ...args] = words;
  const { needs, nodeArgs = [] } = given;
  const runsAlone = isPath(entry) ? runsByShebang(entry, host) : which(entry, host);
  const language = runsAlone ? undefined : languageOf(entry, host.cwd);
  if (!language) return undefined;
  const { runner } = language;
  if (typeof runner === 'function') {
    const isOneGoFile = entry.endsWith('.go') && !args[0]?.endsWith('.go') && !needs;
    const target = isOneGoFile ? [...goTarget(entry, host.cwd), ...args] : undefined;
    return { file: entry, language, prefix: runner(host), words: target };
  }
  const typescript = runner === 'tsx';
  const flag = unlaunchableFlag(nodeArgs);
  return {
    file: entry,
    language,
    prefix: [runner, ...nodeArgs],
    realPrefix: [process.execPath, ...(typescript ? host.typescriptFlags : []), ...nodeArgs],
    node: { kind: 'node', entry, args, nodeArgs, typescript },
    coldReason: needs ? `it needs ${needs}` : flag && `it uses \`node ${flag}\``,
  };
}

/** Reads `node FLAGS FILE ARGS` and `tsx FLAGS FILE ARGS`. */
function namedRunner(words: readonly string[], host: Host, { needs }: Circumstances): Program {
  const [runner = '', ...typed] = words;
  const typescript = runner === 'tsx';
  const { flags, rest, tsconfig } = splitNodeArgs(typed, typescript);
  const [script, ...args] = rest;
  const nodeArgs = flagWords(flags);
  const flag = script === (typescript ? 'watch' : 'inspect') ? script : unlaunchableFlag(nodeArgs);
  if (script === undefined || script === '-' || /^-(e|p|pe|-eval|-print)$/.test(`${flag}`))
    return {};
  const hasExtension = /\.([cm]?[jt]s|[jt]sx)$/.test(script);
  const entry = hasExtension ? script : findEntry(script, kindIn(host.cwd), typescript);
  const node: NodeCommand = { kind: 'node', entry: entry ?? script, args, nodeArgs, typescript };
  const cold = (coldReason: string): Program => ({ node, coldReason });
  if (flag) return cold(`it uses \`${runner} ${flag}\``);
  if (!entry) return cold(`there was no ${script} when reloader started. Write its extension too`);
  if (!typescript && !isOwnNode(runner, host))
    return cold(`its \`${runner}\` is not the Node that runs reloader. Leave that word out`);
  if (needs) return cold(`it needs ${needs}`);
  const environment = tsconfig ? { TSX_TSCONFIG_PATH: resolve(host.cwd, tsconfig) } : undefined;
  return { file: entry, node, environment };
}

/** Reads a command that is itself a Node script, such as `fastify` or `./bin/www`. */
function nodeScript(words: readonly string[], host: Host, given: Circumstances): Program {
  const [first = '', ...args] = words;
  const { needs, nodeArgs: added = [], isSideStep } = given;
  const script = isSideStep ? undefined : findNodeScript(first, host);
  if (!script) return {};
  if (needs) return { coldReason: `it needs ${needs}` };
  const { entry, environment } = script;
  const nodeArgs = [...script.nodeArgs, ...added];
  if (unlaunchableFlag(nodeArgs)) return {};
  const typescript = needsLoader({ ...script, nodeArgs }, args, host);
  const prefix = added.length > 0 ? ['node', ...added] : [];
  return { prefix, node: { kind: 'node', entry, args, nodeArgs, typescript }, environment };
}

/** The script or binary that a command runs as it is written, if its words name one. */
export function fileRunBy([first = '', ...args]: readonly string[], cwd: string) {
  if (!toolOf(first)?.interprets) return isPath(first) ? first : undefined;
  return args.findLast(
    (word, index) =>
      args.slice(0, index).every((flag) => flag.startsWith('--')) && languageOf(word, cwd),
  );
}

/** Finds a command's runner, Node's flags, its entry, and why it cannot start warm. */
export function readProgram(
  words: readonly string[],
  host: Host,
  given: Circumstances = {},
): Program {
  const [first] = words;
  if (!first) return {};
  const read = first === 'tsx' || commandName(first) === 'node' ? namedRunner : nodeScript;
  const program =
    (given.guessesRunner && withRunner(words, host, given)) || read(words, host, given);
  return { ...program, file: program.file ?? fileRunBy(words, host.cwd) };
}

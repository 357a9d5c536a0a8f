// The one table of the tools that reloader knows by name.
import type { Wrapper } from './line.ts';
import { splitNodeArgs, withoutTsxFlags } from './node/flags.ts';
import { commandName } from './shell-words.ts';
import { dotenv } from './wrappers/dotenv.ts';
import { packageManager } from './wrappers/package-script.ts';
import { packageRunner, throughNode, withAssignments } from './wrappers/wrappers.ts';

export interface Tool {
  /** Its other names. */
  readonly aliases?: RegExp;
  /** Whether it watches files, given these arguments. */
  readonly watches?: (args: readonly string[]) => boolean;
  /**
   * reloader does this watcher's job. `src/formats/watchers/NAME.ts`, named after the row, exports
   * the `read` function that turns its arguments into config. A watcher without one is left alone.
   */
  readonly hasReader?: boolean;
  /** Finds the command that this tool only starts. */
  readonly unwrap?: Wrapper;
  /** It starts the real program in a further process. A reader or `unwrap` implies that. */
  readonly launches?: boolean;
  /** reloader does not start it, so it need not be installed. A reader implies that. */
  readonly isReplaced?: boolean;
  /** Set if it runs a script file. */
  readonly interprets?: Interpreter;
}

export interface Interpreter {
  /** Its own flags whose value is the next word. */
  readonly valuedFlags?: RegExp;
  readonly takesNodeFlags?: boolean;
  /** Whether the word `run` may come before the file. */
  readonly hasRun?: boolean;
}

const always = (): boolean => true;

function inWatchMode(args: readonly string[]): boolean {
  return splitNodeArgs(args).flags.some(({ name }) => /^--watch(-path)?$/.test(name));
}

function tsxWatches(typed: readonly string[]): boolean {
  const { args } = withoutTsxFlags(typed);
  return splitNodeArgs(args).rest[0] === 'watch' || inWatchMode(args);
}

const likeNode = (valuedFlags?: RegExp): Interpreter => ({ takesNodeFlags: true, valuedFlags });

export const TOOLS: Readonly<Record<string, Tool>> = {
  // Restarters.
  nodemon: { watches: always, hasReader: true },
  tsx: { watches: tsxWatches, hasReader: true, interprets: likeNode(/^--tsconfig$/) },
  'ts-node-dev': { aliases: /^tsnd$/, watches: always, hasReader: true },
  'node-dev': { watches: always, hasReader: true },
  node: { watches: inWatchMode, hasReader: true, unwrap: throughNode, interprets: likeNode() },

  // Programs that watch for themselves.
  reloader: { watches: always, launches: true },
  supervisor: { watches: always },
  watchexec: { watches: always },

  // Wrappers.
  npm: { unwrap: packageManager },
  pnpm: { unwrap: packageManager },
  yarn: { unwrap: packageManager },
  npx: { aliases: /^(pnpx|bunx)$/, unwrap: packageRunner },
  env: { unwrap: withAssignments },
  'cross-env': { unwrap: withAssignments, isReplaced: true },
  dotenv: { aliases: /^dotenv-cli$/, unwrap: dotenv, isReplaced: true },
  corepack: { aliases: /^yarnpkg$/, launches: true },
  'env-cmd': { aliases: /^(dotenvx|cross-env-shell)$/, launches: true },

  // Process runners.
  concurrently: { launches: true },
  'npm-run-all': { aliases: /^run-[ps]$/, launches: true },

  // Interpreters.
  'ts-node': {
    aliases: /^ts-node-(esm|script|cwd|transpile-only)$/,
    isReplaced: true,
    interprets: likeNode(
      /^(-[PCDOI]|--(project|compiler(-options|Options)?|transpiler|ignore|cwd|dir))$/,
    ),
  },
  'babel-node': {
    interprets: likeNode(/^(-x|--(extensions|presets|plugins|config-file|env-name|ignore|only))$/),
  },
  'vite-node': { interprets: likeNode() },
  esno: { interprets: likeNode() },
  nodejs: { interprets: likeNode() },
  bun: { interprets: { takesNodeFlags: true, hasRun: true } },
  deno: { interprets: { hasRun: true } },
  python: { aliases: /^(python|pypy)[\d.]*$/, interprets: { valuedFlags: /^-[WX]$/ } },
  ruby: { interprets: { valuedFlags: /^-I$/ } },
  perl: { interprets: { valuedFlags: /^-I$/ } },
  php: { interprets: { valuedFlags: /^-[dc]$/ } },
  coffee: { interprets: {} },
  lua: { interprets: {} },
  sh: { aliases: /^(ba|z|da)sh$/, interprets: {} },
};

/** The row for a command's first word. */
export function toolOf(program = ''): (Tool & { readonly name: string }) | undefined {
  const typed = commandName(program);
  const [name, tool] =
    Object.entries(TOOLS).find(([key, { aliases }]) => key === typed || aliases?.test(typed)) ?? [];
  return name === undefined ? undefined : { name, ...tool };
}

/** Whether the real program runs in a further process, so that a standby would gain nothing. */
export function isLauncher(program: string | undefined): boolean {
  const { launches, hasReader, unwrap } = toolOf(program) ?? {};
  return Boolean(launches || hasReader || unwrap);
}

/** The name of the watcher that these words start, if they start one themselves. */
export function watcherOf([program, ...args]: readonly string[]): string | undefined {
  const tool = toolOf(program);
  return tool?.watches?.(args) ? tool.name : undefined;
}

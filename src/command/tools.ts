// The one table of the tools that reloader knows by name.
import type { Wrapper } from './line.ts';
import { splitNodeArgs } from './node/flags.ts';
import { commandName } from './shell.ts';
import { dotenv } from './wrappers/dotenv.ts';
import { packageManager } from './wrappers/package-script.ts';
import { concurrently, npmRunAll } from './wrappers/runners.ts';
import { turbo } from './wrappers/workspaces.ts';
import { foreignScript, packageRunner, throughNode, withAssignments } from './wrappers/wrappers.ts';

interface Tool {
  /** Its other names, and other programs that the row describes equally well. */
  readonly aliases?: RegExp;
  /** Whether it watches files, given these arguments. */
  readonly watches?: (args: readonly string[]) => boolean;
  /**
   * In a dev line, reloader takes this watcher's place. `src/formats/watchers/NAME.ts`, named after
   * the row, exports the `read` function that turns its arguments into config. Any other watcher is
   * left alone.
   */
  readonly hasReader?: boolean;
  /**
   * Set if reloader reads its config file: the paths where it looks for one, in order, and how it
   * recognises one that `-f` names. Its reader is `src/formats/watchers/NAME.ts` as well.
   */
  readonly config?: { readonly files: string[]; readonly name: RegExp; readonly text: RegExp };
  /** Finds the command that this tool only starts. */
  readonly unwrap?: Wrapper;
  /** It starts the real program in a further process. A reader or `unwrap` implies that. */
  readonly launches?: boolean;
  /** reloader does not start it, so it need not be installed. By default, a reader implies that. */
  readonly isReplaced?: boolean;
  /** Set if it runs a script file. */
  readonly interprets?: InterpreterSyntax;
}

export interface InterpreterSyntax {
  /** Its own flags whose value is the next word. */
  readonly valuedFlags?: RegExp;
  readonly takesNodeFlags?: boolean;
  /** Whether the word `run` may come before the file. */
  readonly hasRun?: boolean;
}

const always = (): boolean => true;
const tsxWatches = (args: readonly string[]): boolean => nodeWatches(args, true);

function nodeWatches(args: readonly string[], isTsx = false): boolean {
  const { flags, rest } = splitNodeArgs(args, isTsx);
  return (isTsx && rest[0] === 'watch') || flags.some(({ name }) => /^--watch(-path)?$/.test(name));
}

/** Tests whether any of the tool's own arguments, which are those before `--`, matches. */
function has(wanted: RegExp): (args: readonly string[]) => boolean {
  return (args) =>
    args
      .slice(0, args.includes('--') ? args.indexOf('--') : undefined)
      .some((word) => wanted.test(word));
}

const hasWatchFlag = has(/^--(watch|watchAll|reload|hot|hmr)(=(?!false$)|$)/);
const hasShortWatchFlag = has(/^(-w|--watch)$/);

/** `watches` for a tool that starts a dev server unless it gets one of these subcommands or flags. */
function unless(jobs: RegExp): (args: readonly string[]) => boolean {
  return (args) => hasShortWatchFlag(args) || !has(jobs)(args);
}

function flaskWatches(args: readonly string[]): boolean {
  return args.includes('run') && has(/^--(debug|reload)$/)(args) && !args.includes('--no-reload');
}

function djangoWatches(args: readonly string[]): boolean {
  return has(/^runserver(_plus)?$/)(args) && !args.includes('--noreload');
}

/** The command that Python is asked to run, if it is an installed module or Django's script. */
function behindPython(args: readonly string[]): readonly string[] {
  const at = args.findIndex((word) => !word.startsWith('-'));
  return args[at - 1] === '-m' || /manage\.py$/.test(args[at] ?? '') ? args.slice(at) : [];
}

/** Bun's and Deno's own flags come before the script. Their tasks may be in files that we do not read. */
function runtimeWatches(args: readonly string[]): boolean {
  const script = args.findIndex((word) => /^[^-].*\.[cm]?[jt]sx?$/.test(word));
  const own = script < 0 ? args : args.slice(0, script);
  const runsDevTask = namesDevTask(own) && has(/^(task|-F|--filter|--cwd)(=|$)/)(own);
  return runsDevTask || has(/^--(watch|hot|watch-hmr|unstable-hmr)(=|$)/)(own);
}

/** A reader turns its line into a `compiler` step, so reloader still starts it. */
const keptCompiler = { hasReader: true, isReplaced: false };

/** Where a task's command cannot be read, a name such as `dev` is taken to mean that it watches. */
const namesDevTask = has(/(^|[:#])(dev|watch)(:|$)/);

const selectsPackages = has(/^(-[rwF]|-ws|--(filter|recursive|parallel)|(--)?workspaces?)(=|$)/);
const runsDevInPackages = (args: readonly string[]) => namesDevTask(args) && selectsPackages(args);

const likeNode = (valuedFlags?: RegExp): InterpreterSyntax => ({
  takesNodeFlags: true,
  valuedFlags,
});

const configIn = (files: string[], name: RegExp, text: RegExp) => ({
  config: { files, name, text },
});

/** Config files are looked for in the order of these rows. */
export const TOOLS: Readonly<Record<string, Tool>> = {
  // Restarters that are known by their config files, and through `--as`.
  enma: configIn(
    ['Enma.toml', '.enma.toml', '.enma/enma.toml', '.config/enma.toml'],
    /^\.?enma\b.*\.toml$/i,
    /^\s*(\[subcommand\b|(daemon|watch[_-]dir)\s*=)/m,
  ),
  fresh: configIn(
    ['.fresh.yaml', 'runner.conf'],
    /^\.?fresh\b.*\.ya?ml$|^runner\b.*\.conf$/i,
    /^(valid_ext|tmp_path|build_name|main_path|build_delay)\b/m,
  ),
  goat: configIn(
    ['goat.json', 'goat.yml'],
    /^goat\b.*\.(json|ya?ml)$/i,
    /(^|")(watchers|init_tasks)"?\s*:/im,
  ),
  mon: configIn(['Monfile.json'], /^monfile\b/i, /"rules"\s*:/),
  spotter: configIn(['.spotter'], /\.spotter$/i, /^\s*(watch|watch-final|define)\s*:.*->/m),
  loo: configIn(['Loopfile'], /^loopfile\b/i, /^(--for|-[xdawioI]) /m),

  // Restarters that reloader also replaces in a dev line.
  nodemon: {
    watches: always,
    hasReader: true,
    ...configIn(['nodemon.json'], /^nodemon\b.*\.json$|^package\.json$/i, /^(\s|\/\/.*\n)*[{/]/),
  },
  air: {
    watches: always,
    hasReader: true,
    ...configIn(
      ['.air.toml', '.config/air.toml'],
      /(^|\.)air\b.*\.(toml|conf)$/i,
      /^\s*(tmp_dir|include_ext|full_bin)\s*=/m,
    ),
  },
  tsx: { watches: tsxWatches, hasReader: true, interprets: likeNode(/^--tsconfig$/) },
  'ts-node-dev': { aliases: /^tsnd$/, watches: always, hasReader: true },
  'node-dev': { watches: always, hasReader: true },
  node: { watches: nodeWatches, hasReader: true, unwrap: throughNode, interprets: likeNode() },

  // Compilers that restart an app. They keep running, and reloader restarts the app.
  nest: { watches: hasShortWatchFlag, ...keptCompiler },
  'tsc-watch': { watches: (args) => !has(/^--noWatch$/i)(args), ...keptCompiler },
  tsup: { aliases: /^tsup-node$/, watches: hasWatchFlag, ...keptCompiler },
  tsdown: { watches: hasShortWatchFlag, ...keptCompiler },

  // Programs that watch for themselves.
  reloader: { watches: always, launches: true },
  vite: { watches: unless(/^(build|preview|optimize|-[hv]|--help|--version)$/) },
  next: {
    watches: unless(/^(build|start|export|lint|info|telemetry|typegen|-[hv]|--help|--version)$/),
  },
  // Nuxt 2 serves when it is given no subcommand.
  nuxt: {
    watches: unless(
      /^(build|start|generate|preview|prepare|typecheck|analyze|cleanup|info|test|upgrade|-[hv]|--help|--version)$/,
    ),
  },
  parcel: { watches: unless(/^(build|--help|--version)$/) },
  astro: {
    aliases:
      /^(nuxi|keystone|redwood|shopify|wrangler|remix|react-router|svelte-kit|vinxi|nitro|rsbuild|vitepress|storybook|gatsby|strapi|medusa|quasar|electron-vite|tauri|vercel|netlify|sst|convex|fastapi)$/,
    watches: has(/^((vite:)?dev|develop|--watch)$/),
  },
  'react-scripts': { aliases: /^(craco|docusaurus|expo)$/, watches: has(/^start$/) },
  ng: {
    aliases: /^(vue-cli-service|webpack|rspack|mkdocs|jekyll|hugo|eleventy)$/,
    watches: has(/^(server?|--serve|-w|--watch)$/),
  },
  nx: { watches: has(/^([^-].*:|--targets?=)?(serve|dev|watch)(:.*)?$|^--watch$/) },
  tsc: {
    aliases: /^(tsgo|vue-tsc|babel|swc|rollup|tailwindcss|postcss|sass|fastify)$/,
    watches: hasShortWatchFlag,
  },
  flask: { watches: flaskWatches },
  'manage.py': { aliases: /^django(-admin)?$/, watches: djangoWatches },
  cargo: { aliases: /^dotnet$/, watches: ([verb]) => verb === 'watch' },
  docker: { aliases: /^(docker-compose|podman)$/, watches: has(/^(--)?watch$/) },
  go: { watches: ([, tool = '']) => /(^|\/)air(@|$)/.test(tool) },
  watchexec: {
    aliases:
      /^(supervisor|onchange|chokidar|watchfiles|watchmedo|entr|reflex|gow|bacon|cargo-watch|webpack-dev-server|live-server)$/,
    watches: always,
  },

  // Wrappers.
  npm: { aliases: /^(pnpm|yarn)$/, watches: runsDevInPackages, unwrap: packageManager },
  npx: { aliases: /^(pnpx|bunx)$/, unwrap: packageRunner },
  env: { unwrap: withAssignments },
  'cross-env': { unwrap: withAssignments, isReplaced: true },
  dotenv: { aliases: /^dotenv-cli$/, unwrap: dotenv, isReplaced: true },
  // In `uv run app.py --reload` the flag is the script's, so these must not count as unknown tools.
  uv: { aliases: /^(poetry|pipenv|pdm|hatch)$/ },
  corepack: { aliases: /^(yarnpkg|env-cmd|dotenvx|cross-env-shell)$/, launches: true },

  // Process runners.
  concurrently: { aliases: /^conc$/, unwrap: concurrently, isReplaced: true },
  'npm-run-all': { aliases: /^(run-[ps]|npm-run-all2)$/, unwrap: npmRunAll, isReplaced: true },
  turbo: { watches: namesDevTask, unwrap: turbo },
  lerna: { aliases: /^(lage|wsrun|ultra|moon)$/, watches: namesDevTask },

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
  'vite-node': { watches: hasShortWatchFlag, interprets: likeNode() },
  nodejs: { aliases: /^esno$/, interprets: likeNode() },
  bun: {
    watches: runtimeWatches,
    unwrap: foreignScript,
    interprets: { ...likeNode(), hasRun: true },
  },
  deno: { watches: runtimeWatches, unwrap: foreignScript, interprets: { hasRun: true } },
  python: { aliases: /^(python|pypy)[\d.]*$/, interprets: { valuedFlags: /^-[WX]$/ } },
  ruby: { aliases: /^perl$/, interprets: { valuedFlags: /^-I$/ } },
  php: { interprets: { valuedFlags: /^-[dc]$/ } },
  lua: { aliases: /^coffee$/, interprets: {} },
  sh: { aliases: /^(ba|z|da)sh$/, launches: true, interprets: {} },
};

/** The row for a command's first word. */
export function toolOf(program = ''): (Tool & { readonly name: string }) | undefined {
  const typed = commandName(program);
  const [name, tool] =
    Object.entries(TOOLS).find(([key, { aliases }]) => key === typed || aliases?.test(typed)) ?? [];
  return name === undefined ? undefined : { name, ...tool };
}

export function configFilesOf(tool: string): string[] {
  return TOOLS[tool]?.config?.files ?? [];
}

/** Whether the real program runs in a further process, so that a standby would gain nothing. */
export function isLauncher(program: string | undefined): boolean {
  const { launches, hasReader, unwrap } = toolOf(program) ?? {};
  return Boolean(launches || hasReader || unwrap);
}

/** The name of the watcher that these words start, if they start one themselves. */
export function watcherOf([program = '', ...args]: readonly string[]): string | undefined {
  const tool = toolOf(program);
  if (tool?.name === 'python') return watcherOf(behindPython(args));
  if (tool?.watches?.(args)) return tool.hasReader ? tool.name : commandName(program);
  // A row that only describes a config file says nothing about the command of that name.
  if (tool && (tool.watches || !tool.config)) return undefined;
  // A script or binary of the project's own may mean anything by such a flag.
  const isTool = /^((.*[\\/])?(\.bin|\.?venv[\\/](bin|Scripts))[\\/])?\w[\w-]*(\.exe|\.cmd)?$/.test(
    program,
  );
  return isTool && hasWatchFlag(args) ? commandName(program) : undefined;
}

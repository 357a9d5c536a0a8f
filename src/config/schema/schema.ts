import * as z from 'zod';
import { envFile, type envFileSchema, step, type stepSchema } from './entry-schemas.ts';
import { count, listOf, pattern, port, signal, text, textTable, timeSpan, word } from './values.ts';

export const COLORS = [
  'cyan',
  'magenta',
  'yellow',
  'green',
  'blue',
  'red',
  'white',
  'gray',
] as const;

/** What vim, emacs, JetBrains, Kate, Chromium and office suites leave beside a file. */
export const EDITOR_FILES = [
  '*.sw[m-px]',
  '*~',
  '4913',
  '#*#',
  '.#*',
  '*___jb_*___',
  '*.kate-swp',
  '*.crswap',
  '~$*',
];

const DEFAULT_IGNORES = [
  // Dot files and directories, which covers .git, .hg, .svn and .venv.
  '.*',
  ...['CVS/', '_darcs/', 'node_modules/', '__pycache__/', 'venv/', 'site-packages/'],
  ...[...EDITOR_FILES, '*.bak', '*.tmp'],
];

const steps = listOf(step, 'a command or a list of commands').default([]);
const patterns = listOf(pattern).default([]);
const on = z.boolean().default(true);
const off = z.boolean().default(false);
/** True, false, or one word. */
const booleanOr = <const Word extends string>(choice: Word) =>
  z.union([z.boolean(), z.enum([choice])], `true, false or "${choice}"`);

export const watchingKeys = {
  watch: booleanOr('imports')
    .default(true)
    .describe(
      'What restarts the profile. `"imports"`: only what a Node app loads or reads, and any `paths` that you set. `false`: no change does.',
    ),
  paths: listOf(word)
    .default(['.'])
    .describe('Directories, files or globs. They need not exist yet.'),
  patterns: listOf(pattern)
    .optional()
    .describe("A change must match one. Unset: the guessed program's language, or every file."),
  ignore: patterns.describe('A change must match none.'),
  ignore_defaults: listOf(pattern)
    .default(DEFAULT_IGNORES)
    .describe('More ignores, which what you name outranks. Setting it replaces the list.'),
  ignore_files: listOf(word)
    .default(['.gitignore'])
    .describe(
      "Files in gitignore syntax. A bare name is read in every directory from the repository's root down.",
    ),
  ignore_case: on.describe('Patterns match in either case.'),
  ignore_dirs: on.describe('Creating or deleting a directory is no change by itself.'),
  recursive: on.describe('Watch subdirectories.'),
  follow_symlinks: on.describe('Watch what links point to.'),
  watch_program: z
    .boolean()
    .optional()
    .describe(
      'Watch the program, and the files that a Node app loads, whatever `paths` and `patterns` say. Unset: true unless either is set.',
    ),
  events: listOf(z.enum(['created', 'modified', 'deleted', 'moved']))
    .default(['created', 'modified', 'deleted', 'moved'])
    .describe('Which changes count. A save by rename is `modified`.'),
  dwell: timeSpan.prefault(0.1).describe('Quiet time before acting on changes.'),
  poll: z
    .union([z.boolean(), timeSpan], 'true, false or an interval')
    .default(false)
    .describe(
      'Poll for changes, every 200 ms or at this interval. For Docker, WSL and network mounts.',
    ),
  trace_files: on.describe(
    'Go by what the app does: files that a Node app reads as it starts count, and the files that an app writes do not.',
  ),
  content_diff: off.describe('Skip a change that leaves the bytes as they were.'),
};

export const runningKeys = {
  scripts: steps.describe('Steps, in order. The last is the app.'),
  returncode: z
    .int()
    .min(0)
    .max(255)
    .default(0)
    .describe('The exit code that counts as success for `scripts`.'),
  cwd: word.default('.').describe('Where steps run, and what other paths are relative to.'),
  environment: textTable
    .default({})
    .describe('Variables for every step. They win over `env_file`.'),
  env_file: listOf(envFile)
    .default([])
    .describe('Env files, each a path or a table. They are watched, and read anew for each run.'),
  vars: textTable.default({}).describe('Named text for placeholders.'),
  guess: on.describe('Pick a runner for a step that starts with a script file.'),
  node_args: listOf(word)
    .default([])
    .describe(
      'Flags for Node when it runs a guessed JS or TS file, or an app that is a Node script.',
    ),
  tsconfig: word
    .optional()
    .describe('The tsconfig to use in place of each tsconfig.json in its directory and above.'),
  typecheck: off.describe("Run the project's TypeScript beside the app, and report type errors."),
  warm: booleanOr('dependencies')
    .default(true)
    .describe(
      'Keep a standby process, so that Node apps restart faster. `"dependencies"`: it also runs the installed packages ahead of time.',
    ),
  interactive: off.describe(
    'Leave `scripts`, `setup` and `teardown` attached to the terminal, for debuggers and prompts. Typed commands are then off.',
  ),
  term_signal: signal
    .prefault('SIGTERM')
    .describe('The signal that stops a step, by name or number.'),
  kill_timeout: timeSpan
    .prefault(5)
    .describe('How long to wait after `term_signal` before SIGKILL.'),
  skip: off.describe('Leave the profile out unless it is named with `-a` or `--only`.'),
  depends_on: listOf(word)
    .default([])
    .describe('Profiles to run too. This one starts when each is ready or has ended cleanly.'),
  order: z
    .int()
    .optional()
    .describe('Lowest starts first. Unset: its position in the file, from 0.'),
};

export const pipelineKeys = {
  build: steps.describe('Steps that run before the old app stops. If they fail, it keeps running.'),
  compiler: step
    .optional()
    .describe(
      'A compiler in watch mode, such as `tsc -w`. It keeps running, and the app restarts once for each of its builds.',
    ),
  build_at_start: on.describe('Build for the first run too.'),
  no_build: patterns.describe('Changes that restart without building. They add to `patterns`.'),
  build_log: word
    .optional()
    .describe("A file for the last failed build's output. It is removed on success."),
  outputs: patterns.describe('What the profile writes. These never trigger it.'),
  run_at_start: booleanOr('if-missing')
    .default(true)
    .describe('Run before any change. `"if-missing"`: only if one of `outputs` is absent.'),
  on_busy: z
    .enum(['restart', 'wait', 'ignore'])
    .default('restart')
    .describe('What a change does during a run. `wait` runs again afterwards.'),
  reload_signal: signal
    .optional()
    .describe('On a change, send this to the app and leave it running.'),
  retries: count.default(0).describe('Further attempts at a failed `build` or `scripts` list.'),
  restart: z
    .enum(['never', 'on-crash', 'always'])
    .default('never')
    .describe(
      'Start again when the app ends by itself, after pauses that grow from 0.25 s to 10 s.',
    ),
  exit_on_crash: z
    .union([z.boolean(), z.int().min(1).max(255)], 'true, false or an exit code')
    .default(false)
    .describe("End reloader when the app crashes: with the app's exit code, or with this one."),
  exit_on_end: off.describe(
    'End reloader when the app ends without a failure, as `concurrently -k` does.',
  ),
  each: booleanOr('build')
    .default(false)
    .describe('Run once per changed file. `"build"`: build per file, then run `scripts` once.'),
  queue: word
    .optional()
    .describe('Profiles that share this name share one dwell and run one at a time, in `order`.'),
  final: off.describe('A file that this profile takes goes to no later one in its queue.'),
  keep_going: off.describe(
    'A file that this profile fails on still goes to later ones in its queue.',
  ),
  setup: steps.describe('Steps run once, before watching. If they fail, reloader ends.'),
  teardown: steps.describe('Steps run once, on the way out.'),
  on_start: steps.describe('Hook: the app was launched.'),
  on_restart: steps.describe('Hook: a run other than the first was asked for.'),
  on_crash: steps.describe('Hook: `build` or `scripts` failed.'),
  on_exit: steps.describe('Hook: `scripts` ended cleanly or were stopped.'),
};

export const outputKeys = {
  output: z
    .enum(['auto', 'inherit', 'prefix', 'on-failure', 'none'])
    .default('auto')
    .describe('How to show what steps print. `auto` prefixes when several profiles run.'),
  pipe: step
    .optional()
    .describe(
      'A command, such as `pino-pretty`, that keeps running and reads the stdout of `scripts` from every run.',
    ),
  pipe_stderr: off.describe('Send stderr to `pipe` too.'),
  color: z
    .enum(['auto', 'none', ...COLORS])
    .default('auto')
    .describe("The prefix's colour. If every profile says `none`, messages are plain too."),
  clear: off.describe('Clear the terminal before each restart.'),
};

export const serverKeys = {
  port: port
    .optional()
    .describe(
      'Where the app listens. It is ready when this port accepts. Unset: learnt from the app.',
    ),
  ready: word
    .refine(
      (value) => value.startsWith('re:') || (/^https?:\/\//.test(value) && URL.canParse(value)),
      'it must be an http:// or https:// URL, or "re:" and a pattern.',
    )
    .pipe(pattern)
    .optional()
    .describe("Instead: a URL that must answer, or `re:` and a pattern in the app's output."),
  proxy: z
    .union([port, z.enum(['auto'])], 'a port or "auto"')
    .optional()
    .describe(
      'A loopback port that forwards to the app and reloads the browser. `"auto"` takes a free one, the same for this directory each time.',
    ),
  reload_only: patterns.describe(
    'Changes that refresh the browser without a restart. They add to `patterns`.',
  ),
};

export const topSchema = z.strictObject({
  all: off.describe('Run every unskipped profile, as `-A` does.'),
  quiet: off.describe('Report failures only.'),
  verbose: off.describe('Report more.'),
  log_file: word.optional().describe("Append reloader's own messages to this file."),
  pid_file: word.optional().describe("Holds reloader's process id until it exits."),
  restart_words: listOf(text)
    .default([])
    .describe('Typed lines that act as `rs`. `""` is a bare Enter.'),
});

export const profileSchema = z.strictObject({
  ...watchingKeys,
  ...runningKeys,
  ...pipelineKeys,
  ...outputKeys,
  ...serverKeys,
});

export type StepInput = z.input<typeof step>;
export type EnvFile = z.output<typeof envFileSchema>;
export type StepSettings = z.output<typeof stepSchema>;
export type ProfileInput = z.input<typeof profileSchema>;
export type ProfileSettings = z.output<typeof profileSchema>;
export type TopInput = z.input<typeof topSchema>;
export type TopSettings = z.output<typeof topSchema>;

/** The shape of the TOML: the default profile's keys, and a sub-table per further profile. */
export type Config = ProfileInput & TopInput & { [profile: string]: unknown };

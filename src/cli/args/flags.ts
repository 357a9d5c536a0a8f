import type { FlagSpec } from '../../command/flags.ts';

export interface CliFlag extends FlagSpec {
  /** Its names and its value, as help shows them. */
  readonly usage: string;
  readonly help: string;
}

/** Reads a usage such as `-x, --exec COMMAND`. A value in brackets is optional, and follows `=`. */
function flag(usage: string, help: string, more?: Partial<FlagSpec>): CliFlag {
  const names = usage.match(/-[\w-]+/g) ?? [];
  const value = /[ =]([A-Z]+)/.exec(usage)?.[1];
  // This pattern matches nothing, so the next word is never taken for the value.
  const optional = usage.endsWith(']') ? /(?!)/ : undefined;
  return { usage, help, names, value, optional, ...more };
}

/** Every flag, by the group under which `--help` shows it. */
export const FLAG_GROUPS = {
  'What to run': {
    exec: flag('-x, --exec COMMAND', 'Command to run; give several to run in order'),
    build: flag('--build COMMAND', 'Build with this; restart only if it works'),
    cwd: flag('-C, --chdir DIR', 'Run and watch in this directory'),
    env_file: flag('--env-file FILE', 'Read variables from this file; can be repeated'),
    optionalEnvFile: flag('--env-file-if-exists FILE', 'The same, for a file that may be missing'),
    noGuess: flag('-n, --no-guess', 'Run the program exactly as typed'),
    interactive: flag('--interactive', 'Give the app the terminal, as for a debugger'),
    once: flag('--once', "Run once, and exit with the app's exit code"),
  },
  'What to watch': {
    paths: flag('-w, --watch PATHS', 'Directories, files or globs (default: .)', {
      aliases: ['--watch-path'],
    }),
    patterns: flag('-e, --ext EXTS', 'Extensions or patterns to watch'),
    ignore: flag('-i, --ignore PATTERNS', 'Patterns to ignore', { aliases: ['--exclude'] }),
    include: flag('--include PATHS', 'Watch these too, whatever their extension'),
    watchImports: flag('--watch-imports', 'Watch only what a Node app loads or reads'),
    noWatch: flag('--no-watch', 'Keep running, but restart for no change'),
    unsafe: flag('-u, --unsafe', 'Drop the default ignores and .gitignore'),
    dwell: flag('-d, --dwell, --delay TIME', 'Quiet time before acting (default: 0.1 s)'),
    poll: flag('--poll[=TIME]', 'Poll, for Docker, WSL and network mounts', {
      optional: /^[\d.]+(ms|s)?$/,
    }),
    legacyWatch: flag('-L, --legacy-watch', 'The same as --poll'),
  },
  'How to restart': {
    term_signal: flag('-s, --signal SIGNAL', 'What stops the app (default: SIGTERM)', {
      aliases: ['--watch-kill-signal'],
    }),
    kill_timeout: flag('--kill-timeout TIME', 'Then wait this long to kill it (default: 5 s)'),
    on_busy: flag('--on-busy MODE', 'On a change in a run: restart, wait or ignore'),
    restart: flag('--restart WHEN', 'If the app ends: never, on-crash or always'),
    exit_on_crash: flag('--exit-on-crash', 'If the app crashes, exit with its exit code'),
    noWarm: flag('--no-warm', 'Keep no standby process for a Node app'),
    warmDependencies: flag('--warm-dependencies', 'Let the standby run installed packages early'),
  },
  'Dev servers': {
    port: flag('--port PORT', 'Where the app listens; report when it is ready'),
    proxy: flag('--proxy PORT', 'Proxy that reloads the browser; PORT or auto'),
  },
  'For Node': {
    inspect: flag('--inspect, --inspect-brk[=PORT]', 'Open the debugger'),
    preload: flag('-r, --require, --import MODULE', 'Load this before the app'),
    tsconfig: flag('--tsconfig FILE', 'Use this in place of tsconfig.json'),
    typecheck: flag('--typecheck', 'Check types beside the app'),
  },
  'From scripts and other terminals': {
    detach: flag('--detach', 'Start in the background, and wait until ready'),
    ctl: flag('--ctl VERB', 'Steer a running one: wait, status, logs, stop...'),
    timeout: flag('--timeout TIME', 'Give up waiting after this long (default: 60 s)'),
    follow: flag('--follow', 'With --ctl logs, go on printing'),
  },
  Config: {
    file: flag('-f, --config-file FILE', "Read this config, ours or another tool's"),
    alias: flag('-a, --alias NAME', 'Run this profile as well as the default'),
    all: flag('-A, --all', 'Run every profile that is not skipped'),
    only: flag('--only NAME', 'Run this profile without the default'),
    noReload: flag('--no-reload', 'Do not follow edits to the config'),
    as: flag('--as TOOL', "Read the rest as that tool's command line"),
    init: flag('--init', 'Write a reloader.toml that fits this project'),
  },
  'What it says': {
    explain: flag('--explain PATH', 'Say whether a change there restarts, and why'),
    dryRun: flag('--dry-run', 'Show what would run and be watched'),
    printConfig: flag('--print-config', 'Print config and flags as a reloader.toml'),
    verbose: flag('-V, --verbose', 'Say more'),
    quiet: flag('-q, --quiet', 'Report failures only'),
    json: flag('--json', 'Write events to stdout as lines of JSON'),
    clear: flag('--clear', 'Clear the terminal before each restart'),
    completions: flag('--completions SHELL', 'Print completions for bash, zsh or fish'),
    help: flag('-h, --help', 'Show the common flags, or with --all every one'),
    version: flag('-v, --version', 'Show the version'),
  },
};

type Groups = typeof FLAG_GROUPS;
export type FlagKey = { [Group in keyof Groups]: keyof Groups[Group] }[keyof Groups];

export const CLI_FLAGS: Record<FlagKey, CliFlag> = Object.assign({}, ...Object.values(FLAG_GROUPS));

/** Whether the word after a flag is always its value. */
export const needsValue = ({ value, optional }: CliFlag): boolean => Boolean(value) && !optional;

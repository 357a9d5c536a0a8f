import type { FlagSpec } from '../../command/flags.ts';

export interface CliFlag extends FlagSpec {
  readonly help: string;
}

const NEVER = /(?!)/;

/** Every flag, by the group under which `--help` shows it. */
export const FLAG_GROUPS = {
  'What to run': {
    exec: {
      names: ['-x', '--exec'],
      value: 'COMMAND',
      help: 'Command to run; give several to run in order',
    },
    build: {
      names: ['--build'],
      value: 'COMMAND',
      help: 'Build with this; restart only if it works',
    },
    cwd: { names: ['-C', '--chdir'], value: 'DIR', help: 'Run and watch in this directory' },
    env_file: {
      names: ['--env-file'],
      value: 'FILE',
      help: 'Read variables from this file; can be repeated',
    },
    optionalEnvFile: {
      names: ['--env-file-if-exists'],
      value: 'FILE',
      help: 'The same, for a file that may be missing',
    },
    noGuess: { names: ['-n', '--no-guess'], help: 'Run the program exactly as typed' },
    interactive: { names: ['--interactive'], help: 'Give the app the terminal, as for a debugger' },
    once: { names: ['--once'], help: "Run once, and exit with the app's exit code" },
  },
  'What to watch': {
    paths: {
      names: ['-w', '--watch'],
      aliases: ['--watch-path'],
      value: 'PATHS',
      help: 'Directories, files or globs (default: .)',
    },
    patterns: { names: ['-e', '--ext'], value: 'EXTS', help: 'Extensions or patterns to watch' },
    ignore: {
      names: ['-i', '--ignore'],
      aliases: ['--exclude'],
      value: 'PATTERNS',
      help: 'Patterns to ignore',
    },
    include: {
      names: ['--include'],
      value: 'PATHS',
      help: 'Watch these too, whatever their extension',
    },
    watchImports: { names: ['--watch-imports'], help: 'Watch only what a Node app loads or reads' },
    noWatch: { names: ['--no-watch'], help: 'Keep running, but restart for no change' },
    unsafe: { names: ['-u', '--unsafe'], help: 'Drop the default ignores and .gitignore' },
    dwell: {
      names: ['-d', '--dwell', '--delay'],
      value: 'TIME',
      help: 'Quiet time before acting (default: 0.1 s)',
    },
    poll: {
      names: ['--poll'],
      value: 'TIME',
      optional: /^[\d.]+(ms|s)?$/,
      help: 'Poll, for Docker, WSL and network mounts',
    },
    legacyWatch: { names: ['-L', '--legacy-watch'], help: 'The same as --poll' },
  },
  'How to restart': {
    term_signal: {
      names: ['-s', '--signal'],
      aliases: ['--watch-kill-signal'],
      value: 'SIGNAL',
      help: 'What stops the app (default: SIGTERM)',
    },
    kill_timeout: {
      names: ['--kill-timeout'],
      value: 'TIME',
      help: 'Then wait this long to kill it (default: 5 s)',
    },
    on_busy: {
      names: ['--on-busy'],
      value: 'MODE',
      help: 'On a change in a run: restart, wait or ignore',
    },
    restart: {
      names: ['--restart'],
      value: 'WHEN',
      help: 'If the app ends: never, on-crash or always',
    },
    exit_on_crash: {
      names: ['--exit-on-crash'],
      help: 'If the app crashes, exit with its exit code',
    },
    noWarm: { names: ['--no-warm'], help: 'Keep no standby process for a Node app' },
    warmDependencies: {
      names: ['--warm-dependencies'],
      help: 'Let the standby run installed packages early',
    },
  },
  'Dev servers': {
    port: {
      names: ['--port'],
      value: 'PORT',
      help: 'Where the app listens; report when it is ready',
    },
    proxy: {
      names: ['--proxy'],
      value: 'PORT',
      help: 'Proxy that reloads the browser; PORT or auto',
    },
  },
  'For Node': {
    inspect: {
      names: ['--inspect', '--inspect-brk'],
      value: 'PORT',
      optional: NEVER,
      help: 'Open the debugger',
    },
    preload: {
      names: ['-r', '--require', '--import'],
      value: 'MODULE',
      help: 'Load this before the app',
    },
    tsconfig: { names: ['--tsconfig'], value: 'FILE', help: 'Use this in place of tsconfig.json' },
    typecheck: { names: ['--typecheck'], help: 'Check types beside the app' },
  },
  'From scripts and other terminals': {
    detach: { names: ['--detach'], help: 'Start in the background, and wait until ready' },
    ctl: {
      names: ['--ctl'],
      value: 'VERB',
      help: 'Steer a running one: wait, status, logs, stop...',
    },
    timeout: {
      names: ['--timeout'],
      value: 'TIME',
      help: 'Give up waiting after this long (default: 60 s)',
    },
    follow: { names: ['--follow'], help: 'With --ctl logs, go on printing' },
  },
  Config: {
    file: {
      names: ['-f', '--config-file'],
      value: 'FILE',
      help: "Read this config, ours or another tool's",
    },
    alias: {
      names: ['-a', '--alias'],
      value: 'NAME',
      help: 'Run this profile as well as the default',
    },
    all: { names: ['-A', '--all'], help: 'Run every profile that is not skipped' },
    only: { names: ['--only'], value: 'NAME', help: 'Run this profile without the default' },
    noReload: { names: ['--no-reload'], help: 'Do not follow edits to the config' },
    as: { names: ['--as'], value: 'TOOL', help: "Read the rest as that tool's command line" },
    init: { names: ['--init'], help: 'Write a reloader.toml that fits this project' },
  },
  'What it says': {
    explain: {
      names: ['--explain'],
      value: 'PATH',
      help: 'Say whether a change there restarts, and why',
    },
    dryRun: { names: ['--dry-run'], help: 'Show what would run and be watched' },
    printConfig: { names: ['--print-config'], help: 'Print config and flags as a reloader.toml' },
    verbose: { names: ['-V', '--verbose'], help: 'Say more' },
    quiet: { names: ['-q', '--quiet'], help: 'Report failures only' },
    json: { names: ['--json'], help: 'Write events to stdout as lines of JSON' },
    clear: { names: ['--clear'], help: 'Clear the terminal before each restart' },
    completions: {
      names: ['--completions'],
      value: 'SHELL',
      help: 'Print completions for bash, zsh or fish',
    },
    help: { names: ['-h', '--help'], help: 'Show the common flags, or with --all every one' },
    version: { names: ['-v', '--version'], help: 'Show the version' },
  },
} as const satisfies Record<string, Record<string, CliFlag>>;

type Groups = typeof FLAG_GROUPS;
export type FlagKey = { [Group in keyof Groups]: keyof Groups[Group] }[keyof Groups];

export const FLAGS: Record<FlagKey, CliFlag> = Object.assign({}, ...Object.values(FLAG_GROUPS));

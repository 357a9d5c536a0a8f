import type { NodeCommand } from '../command/program.ts';
import type { EnvFile, ProfileSettings, StepSettings, TopSettings } from './schema/schema.ts';

export type Placeholder =
  'file' | 'abs' | 'dir' | 'absdir' | 'name' | 'stem' | 'ext' | 'event' | 'files';

/** Text with holes for the changed files. `vars` are already filled in. */
export type Template = readonly (string | { readonly placeholder: Placeholder })[];

export type { NodeCommand };

export type Command =
  | { readonly kind: 'shell'; readonly text: Template }
  | { readonly kind: 'direct'; readonly words: readonly Template[] }
  | NodeCommand;

export interface Step extends Readonly<Omit<StepSettings, 'run' | 'environment'>> {
  readonly command: Command;
  /** The command as messages show it. */
  readonly display: string;
  /** The command as words, with any leading `NAME=value`, if it needs no shell. */
  readonly words?: readonly string[];
  readonly environment: Readonly<Record<string, Template>>;
  /** The absolute path of the script or binary that it runs, where the command tells. */
  readonly program?: string;
  /** Why a command that runs Node is no `NodeCommand`, as a clause that may end in a remedy. */
  readonly coldReason?: string;
}

export type Hook = 'on_start' | 'on_restart' | 'on_crash' | 'on_exit';
type StepKey = 'scripts' | 'build' | 'setup' | 'teardown' | Hook;

/** The keys that have a narrower type in a profile, and those that only resolving it needs. */
type Narrowed =
  'patterns' | 'watch_program' | 'order' | 'poll' | 'output' | 'depends_on' | 'env_file';
type Consumed = 'compiler' | 'pipe' | 'vars' | 'guess' | 'node_args' | 'skip';

/** Complete and read-only. Durations are in milliseconds; `cwd` and single files are absolute. */
export interface Profile
  extends Readonly<Omit<ProfileSettings, StepKey | Narrowed | Consumed>>,
    Readonly<Record<StepKey, readonly Step[]>> {
  readonly name: string;
  readonly compiler?: Step;
  readonly pipe?: Step;
  /** The full names of the profiles that it waits for. They are all in the plan, without a cycle. */
  readonly depends_on: readonly string[];
  /** The paths of `envFiles`. */
  readonly env_file: readonly string[];
  readonly envFiles: readonly EnvFile[];
  /** These go first in `PATH`. */
  readonly binFolders: readonly string[];
  readonly patterns: readonly string[];
  /** Whether `paths` were named, while `patterns` are just the default for the program's language. */
  readonly guessedPatterns: boolean;
  readonly watch_program: boolean;
  readonly order: number;
  readonly poll: number | false;
  readonly output: Exclude<ProfileSettings['output'], 'auto'>;
}

/**
 * The files that a profile's `compiler` is expected to build. Outside `src`, JavaScript and
 * declarations are more often its output than its input.
 */
export const COMPILER_SOURCES = [
  '*.{ts,tsx,mts,cts}',
  './src/**/*.{js,jsx,mjs,cjs,json}',
  'tsconfig*.json',
  '!*.d.{ts,mts,cts}',
];

/** Everything that one reading of the flags and the config asks for. */
export interface Plan {
  readonly settings: Readonly<TopSettings>;
  /** The selected profiles, in `order`. */
  readonly profiles: readonly Profile[];
  /** The config files to follow, as absolute paths. They need not exist. */
  readonly files: readonly string[];
  readonly warnings: readonly string[];
  /** The rest of the config, so that `start NAME` can run a profile that was not selected. */
  readonly config?: {
    /** Every name by which a profile with steps can be selected. */
    readonly names: readonly string[];
    /** Resolves the selected profiles together with the named ones. */
    select(names: readonly string[]): readonly Profile[];
  };
}

/** The config, and the files that reloader writes. A change to one of them restarts nothing. */
export function ownFilesOf({ files, settings, profiles }: Plan): ReadonlySet<string | undefined> {
  return new Set([
    // package.json may hold the config, but it matters to the app as well.
    ...files.filter((file) => !/[\\/]package\.json$/.test(file)),
    settings.log_file,
    settings.pid_file,
    ...profiles.map(({ build_log }) => build_log),
  ]);
}

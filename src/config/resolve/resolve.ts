import { resolve } from 'node:path';
import { type Host, kindOf, localBinDirectories, withEnvironment } from '../../command/host.ts';
import { guessedPatterns, languageOf } from '../../command/languages.ts';
import { ReloaderError } from '../../support/errors.ts';
import { COMPILER_SOURCES, type Plan, type Profile, type Step } from '../profile.ts';
import {
  type ProfileSettings,
  profileSchema,
  type StepSettings,
  topSchema,
} from '../schema/schema.ts';
import { locate, profileName, type Table, type Tables } from '../schema/tables.ts';
import { validate, validateProfile } from '../schema/validate.ts';
import { findContradiction, findWarnings, sharedWatchWarning } from './conflicts.ts';
import { expandPath } from './paths.ts';
import { type Selection, selectTables } from './select.ts';
import { resolveStep } from './steps.ts';

const DEFAULT_POLL_MS = 200;
const MIN_POLL_MS = 10;

/** As for `tsc --project`, a directory stands for the tsconfig.json in it. */
function tsconfigFile(path: string): string {
  return kindOf(path) === 'directory' ? resolve(path, 'tsconfig.json') : path;
}

function parseTable(table: Table, label: string): ProfileSettings {
  const hasOwnKeys = Object.keys(table.keys).some((key) => key in profileSchema.shape);
  if (/^env/i.test(table.path.at(-1) ?? '') && Object.keys(table.keys).length > 0 && !hasOwnKeys) {
    throw new ReloaderError(
      `${locate(label, table)}: this table is read as a profile. Did you mean "environment"?`,
    );
  }
  const settings = validateProfile(table, label);
  const [key, message] = findContradiction(settings) ?? [];
  if (key) throw new ReloaderError(`${locate(label, table, key)}: ${message}`);
  return settings;
}

/** Writes the shorthand `watch` out as `paths` and `watch_program`. */
function expandWatch({ keys }: Table, settings: ProfileSettings, app: Step | undefined) {
  const { watch, paths, watch_program } = settings;
  if (watch === false) return { watch, paths: [], watch_program: false };
  if (watch === true)
    return { watch, paths, watch_program: watch_program ?? !(keys.paths || keys.patterns) };
  // Only an app that reloader launches itself reports what it loads.
  return app?.command.kind === 'node'
    ? { watch, paths: keys.paths ? paths : [], watch_program: true }
    : { watch: true, paths: paths.length > 0 ? paths : ['.'], watch_program: true };
}

function resolveProfile(table: Table, tables: Tables, several: boolean, host: Host): Profile {
  const parsed = parseTable(table, tables.label);
  const { vars, guess, node_args, skip, ...settings } = parsed;
  const missing = (key: 'cwd' | 'tsconfig', kind: string): ReloaderError =>
    new ReloaderError(
      `${locate(tables.label, table, key)}: there is no ${kind} "${settings[key]}". Create it or fix the path.`,
    );
  const cwd = resolve(host.cwd, expandPath(settings.cwd, host.env));
  if (kindOf(cwd) !== 'directory') throw missing('cwd', 'directory');
  const inProfile = withEnvironment({ ...host, cwd }, settings.environment);
  const resolveOne = (step: StepSettings, isApp = false) =>
    resolveStep(step, parsed, inProfile, isApp);
  const steps = (list: StepSettings[]): Step[] => list.map((step) => resolveOne(step).step);
  const list = (entries: readonly string[]): string[] =>
    entries.map((entry) => expandPath(entry, host.env));
  const file = (path: string): string => resolve(cwd, expandPath(path, host.env));
  const tsconfig = settings.tsconfig && tsconfigFile(file(settings.tsconfig));
  if (tsconfig && !kindOf(tsconfig)) throw missing('tsconfig', 'file');
  const scripts = settings.scripts.map((step, index, all) =>
    resolveOne(step, index === all.length - 1),
  );
  const language = scripts.at(-1)?.language;
  const { paths, watch, watch_program } = expandWatch(table, parsed, scripts.at(-1)?.step);
  const guessed = language ? guessedPatterns(language, paths) : ['*'];
  const patterns = settings.compiler
    ? [...(settings.patterns ?? []), ...COMPILER_SOURCES]
    : (settings.patterns ?? guessed);
  // The patterns guessed for a program on the command line arrive here as if they had been set.
  // Only a comparison shows that they are a guess.
  const usual = language ?? languageOf(scripts.at(-1)?.step.program ?? '-', cwd);
  const isUsual = usual && `${patterns}` === `${guessedPatterns(usual, paths)}`;
  const envFiles = settings.env_file.map((entry) => ({ ...entry, path: file(entry.path) }));
  const { poll, output } = settings;
  const prefixed = several && !settings.interactive;
  return {
    ...settings,
    name: profileName(table),
    cwd,
    tsconfig,
    binFolders: localBinDirectories(cwd),
    order: settings.order ?? tables.profiles.indexOf(table),
    watch,
    paths: list(paths),
    patterns: list(patterns),
    guessedPatterns: Boolean(isUsual) && `${paths}` !== '.',
    watch_program,
    // A standby would only use memory where no save restarts the app.
    warm: watch === false ? false : settings.warm,
    ignore: list(settings.ignore),
    ignore_defaults: list(settings.ignore_defaults),
    ignore_files: list(settings.ignore_files),
    no_build: list(settings.no_build),
    outputs: list(settings.outputs),
    reload_only: list(settings.reload_only),
    env_file: envFiles.map(({ path }) => path),
    envFiles,
    build_log: settings.build_log && file(settings.build_log),
    poll: poll !== false && Math.max(poll === true ? DEFAULT_POLL_MS : poll, MIN_POLL_MS),
    output: output !== 'auto' ? output : prefixed ? 'prefix' : 'inherit',
    scripts: scripts.map(({ step }) => step),
    pipe: settings.pipe && resolveOne({ ...settings.pipe, background: true }).step,
    compiler: settings.compiler && resolveOne(settings.compiler).step,
    build: steps(settings.build),
    setup: steps(settings.setup),
    teardown: steps(settings.teardown),
    on_start: steps(settings.on_start),
    on_restart: steps(settings.on_restart),
    on_crash: steps(settings.on_crash),
    on_exit: steps(settings.on_exit),
  };
}

function refuseSharing(profiles: readonly Profile[], label: string): void {
  for (const key of ['interactive', 'proxy'] as const) {
    const claims = profiles.filter((profile) => profile[key] && profile[key] !== 'auto');
    const [first, second] = claims.filter((one) =>
      claims.some((other) => other !== one && other[key] === one[key]),
    );
    if (first && second) {
      throw new ReloaderError(
        `${label}: "${first.name}" and "${second.name}" cannot both have ${key} = ${first[key]}. Change one.`,
      );
    }
  }
}

/** Validates every table, and turns the selected ones, if any, into profiles. */
export function resolvePlan(tables: Tables, selection: Selection, host: Host): Omit<Plan, 'files'> {
  const { label } = tables;
  const top = validate(topSchema, tables.top, (key) => `${label}: ${key}`);
  for (const table of tables.profiles) parseTable(table, label);
  const selected = selectTables(tables, selection);
  const resolved = new Map<Table, Profile>();
  for (const [table, dependencies] of selected) {
    const profile = resolveProfile(table, tables, selected.size > 1, host);
    resolved.set(table, { ...profile, depends_on: dependencies.map(profileName) });
  }
  const profiles = [...resolved.values()].sort((a, b) => a.order - b.order);
  refuseSharing(profiles, label);
  const warnings = [...resolved].flatMap(([table, profile]) =>
    findWarnings(table, profile).map(
      ([key, message]) => `${locate(label, table, key)}: ${message}`,
    ),
  );
  warnings.push(...sharedWatchWarning(resolved, label));
  const file = (path?: string): string | undefined =>
    path && resolve(host.cwd, expandPath(path, host.env));
  const settings = { ...top, log_file: file(top.log_file), pid_file: file(top.pid_file) };
  return { settings, profiles, warnings };
}

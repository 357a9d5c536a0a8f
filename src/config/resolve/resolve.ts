import { resolve } from 'node:path';
import { type Host, kindOf, localBinDirectories, withVariables } from '../../command/host.ts';
import { ReloaderError } from '../../support/errors.ts';
import { COMPILER_SOURCES, type Plan, type Profile, type Step } from '../profile.ts';
import {
  type ProfileSettings,
  profileSchema,
  type StepSettings,
  topSchema,
} from '../schema/schema.ts';
import { locate, nameOf, type Table, type Tables } from '../schema/tables.ts';
import { validate } from '../schema/validate.ts';
import { findContradiction, findWarnings, sharedWatchWarning } from './conflicts.ts';
import { dependencyGraph, withDependencies } from './dependencies.ts';
import { guessedPatterns, languageOf } from './languages.ts';
import { expandPath } from './paths.ts';
import { type Selection, selectTables } from './select.ts';
import { resolveStep } from './steps.ts';

const DEFAULT_POLL_MS = 200;
const FASTEST_POLL_MS = 10;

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
  const settings = validate(profileSchema, table.keys, (key) => locate(label, table, key));
  const contradiction = findContradiction(settings);
  if (contradiction) {
    const [key, message] = contradiction;
    throw new ReloaderError(`${locate(label, table, key)}: ${message}`);
  }
  return settings;
}

/** Writes the shorthand `watch` out as `paths` and `watch_program`. */
function expandWatch(
  { keys }: Table,
  { watch, paths, watch_program }: Pick<ProfileSettings, 'watch' | 'paths' | 'watch_program'>,
  app: Step | undefined,
): Pick<Profile, 'watch' | 'paths' | 'watch_program'> {
  if (watch === false) return { watch, paths: [], watch_program: false };
  if (watch === true)
    return { watch, paths, watch_program: watch_program ?? !(keys.paths || keys.patterns) };
  // Only an app that reloader launches itself reports what it loads.
  return app?.command.kind === 'node'
    ? { watch, paths: keys.paths ? paths : [], watch_program: true }
    : { watch: true, paths: paths.length > 0 ? paths : ['.'], watch_program: true };
}

function resolveProfile(table: Table, tables: Tables, several: boolean, host: Host): Profile {
  const { vars, guess, node_args, skip: _, ...settings } = parseTable(table, tables.label);
  const cwd = resolve(host.cwd, expandPath(settings.cwd, host.env));
  if (kindOf(cwd) !== 'directory') {
    throw new ReloaderError(
      `${locate(tables.label, table, 'cwd')}: there is no directory "${settings.cwd}". Create it or fix the path.`,
    );
  }
  const inProfile = withVariables({ ...host, cwd }, settings.environment);
  const resolveOne = (step: StepSettings, isApp = false) =>
    resolveStep(step, { vars, guess, node_args }, inProfile, isApp);
  const steps = (list: StepSettings[]): Step[] => list.map((step) => resolveOne(step).step);
  const list = (entries: readonly string[]): string[] =>
    entries.map((entry) => expandPath(entry, host.env));
  const file = (path: string): string => resolve(cwd, expandPath(path, host.env));
  const tsconfig = settings.tsconfig && tsconfigFile(file(settings.tsconfig));
  if (tsconfig && !kindOf(tsconfig)) {
    throw new ReloaderError(
      `${locate(tables.label, table, 'tsconfig')}: there is no file "${settings.tsconfig}". Create it or fix the path.`,
    );
  }
  const scripts = settings.scripts.map((step, index, all) =>
    resolveOne(step, index === all.length - 1),
  );
  const language = scripts.at(-1)?.language;
  const { paths, watch, watch_program } = expandWatch(table, settings, scripts.at(-1)?.step);
  const guessed = language ? guessedPatterns(language, paths) : ['*'];
  const patterns = settings.compiler
    ? [...(settings.patterns ?? []), ...COMPILER_SOURCES]
    : (settings.patterns ?? guessed);
  // A program on the command line has its guess written into `patterns`, so they are compared with it.
  const usual = language ?? languageOf(scripts.at(-1)?.step.program ?? '-', cwd);
  const isUsual = usual && `${patterns}` === `${guessedPatterns(usual, paths)}`;
  const envFiles = settings.env_file.map((entry) => ({ ...entry, path: file(entry.path) }));
  const { poll, output } = settings;
  const prefixed = several && !settings.interactive;
  return {
    ...settings,
    name: nameOf(table),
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
    poll: poll !== false && Math.max(poll === true ? DEFAULT_POLL_MS : poll, FASTEST_POLL_MS),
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
    const [first, second] = profiles.filter(
      (profile) =>
        profile[key] &&
        profile[key] !== 'auto' &&
        profiles.some((other) => other !== profile && other[key] === profile[key]),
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
  const parsed = new Map(tables.profiles.map((table) => [table, parseTable(table, label)]));
  const graph = dependencyGraph(tables);
  const selected = withDependencies(
    selectTables(tables.profiles, { ...selection, all: selection.all || top.all }, label),
    graph,
  );
  const profiles = selected
    .map((table) => ({
      ...resolveProfile(table, tables, selected.length > 1, host),
      depends_on: (graph.get(table) ?? []).map(nameOf),
    }))
    .sort((a, b) => a.order - b.order);
  refuseSharing(profiles, label);
  const warnings = [...parsed].flatMap(([table, settings]) => {
    const profile = profiles.find(({ name }) => name === nameOf(table));
    const problems = profile ? findWarnings(table, settings, profile) : [];
    return problems.map(([key, message]) => `${locate(label, table, key)}: ${message}`);
  });
  warnings.push(...sharedWatchWarning(selected, profiles, label));
  const file = (path?: string): string | undefined =>
    path && resolve(host.cwd, expandPath(path, host.env));
  const settings = { ...top, log_file: file(top.log_file), pid_file: file(top.pid_file) };
  return { settings, profiles, warnings };
}

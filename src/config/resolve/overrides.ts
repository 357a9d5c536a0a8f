import { basename, resolve } from 'node:path';
import { asTyped, guessScripts } from '../../command/guess.ts';
import { type Host, withEnvironment } from '../../command/host.ts';
import { guessedPatterns } from '../../command/languages.ts';
import { commandName } from '../../command/shell.ts';
import type { ProfileInput, ProfileSettings, TopInput } from '../schema/schema.ts';
import type { Table, Tables } from '../schema/tables.ts';
import { validateProfile } from '../schema/validate.ts';
import { anchored } from './paths.ts';
import { resolveStep } from './steps.ts';
import { escapePlaceholders } from './template.ts';

/** What the command line says about the config. */
export interface Overrides {
  /** The `-x` scripts. */
  readonly exec: readonly string[];
  /** The program and its arguments. */
  readonly words: readonly string[];
  /** The `NAME=value` words in front of the program. */
  readonly variables: Readonly<Record<string, string>>;
  /** What `--include` adds to the default profile's watches. */
  readonly include: readonly string[];
  /** Keys for the default profile. */
  readonly keys: ProfileInput;
  /** Keys for every profile. */
  readonly everywhere: ProfileInput;
  readonly top: TopInput;
  /** The flag that each key came from. */
  readonly flags: Readonly<Record<string, string>>;
}

/** Sets keys of a table, and records for messages which flag each came from. */
function withKeys(table: Table, keys: ProfileInput, flags: Overrides['flags']): Table {
  const origins = Object.keys(keys).map((key) => [key, flags[key] ?? 'the command line']);
  return {
    ...table,
    keys: { ...table.keys, ...keys },
    flags: { ...table.flags, ...Object.fromEntries(origins) },
  };
}

/** A table's validated keys, and the host as its steps see it. */
export function settingsOf(table: Table, label: string, outer: Host): [ProfileSettings, Host] {
  const settings = validateProfile(table, label);
  const cwd = resolve(outer.cwd, settings.cwd);
  return [settings, withEnvironment({ ...outer, cwd }, settings.environment)];
}

/** `node_args` do not reach a step that names its runner, so flags for Node are written into it. */
export function withNodeFlags<Script>(script: Script, flags: ProfileInput['node_args'] = []) {
  const [runner = '', ...rest] = Array.isArray(script) ? script : [];
  return /^(node|tsx)$/.test(commandName(runner)) ? [runner, flags, rest].flat() : script;
}

function programKeys(table: Table, label: string, overrides: Overrides, outer: Host): ProfileInput {
  const [settings, host] = settingsOf(table, label, outer);
  const { exec, words } = overrides;
  const { environment, vars, guess, build, setup } = settings;
  const program = guess
    ? guessScripts(exec, words, host, build.length + setup.length > 0)
    : { scripts: [...exec, ...(words.length > 0 ? [asTyped(words, host.cwd)] : [])] };
  // A typed `node …` has its own flags, so it gets those of the command line but not the config's.
  const nodeArgs =
    program.language && exec.length === 0 ? table.keys.node_args : overrides.keys.node_args;
  const keys: ProfileInput = {
    scripts: program.scripts
      .map((script) => (guess ? withNodeFlags(script, nodeArgs) : script))
      .map((script) =>
        Array.isArray(script) ? script.map((word) => escapePlaceholders(word, vars)) : script,
      ),
    skip: false,
  };
  if (words.length > 0) keys.watch_program = true;
  if (program.language && !settings.patterns)
    keys.patterns = guessedPatterns(program.language, settings.paths);
  if (program.environment) keys.environment = { ...environment, ...program.environment };
  return keys;
}

function includeKeys(
  table: Table,
  label: string,
  { include }: Overrides,
  outer: Host,
): ProfileInput {
  const [settings, host] = settingsOf(table, label, outer);
  const { scripts, watch } = settings;
  const paths = watch === 'imports' && !table.keys.paths ? [] : settings.paths;
  const app = scripts.at(-1);
  const language = app && resolveStep(app, settings, host).language;
  const patterns = settings.patterns ?? (language && guessedPatterns(language, paths));
  const anyDepth = (entry: string): boolean => entry === basename(entry) && entry.includes('*');
  return {
    paths: [...new Set([...paths, ...include])],
    patterns: patterns && [
      ...patterns,
      ...include.map((entry) => (anyDepth(entry) ? entry : anchored(entry))),
    ],
    watch_program: settings.watch_program ?? !(table.keys.paths || table.keys.patterns),
  };
}

/** Writes the command line into the tables, so that later stages deal only with config. */
export function applyOverrides(tables: Tables, overrides: Overrides, host: Host): Tables {
  const { label } = tables;
  const { exec, words, variables, include, keys, everywhere, flags } = overrides;
  const [root, ...others] = tables.profiles;
  let main = withKeys(root, { ...everywhere, ...keys }, flags);
  if (Object.keys(variables).length > 0)
    main = withKeys(main, { environment: { ...main.keys.environment, ...variables } }, flags);
  if (exec.length + words.length > 0) {
    const origins = { patterns: 'the patterns guessed for the program' };
    main = withKeys(main, programKeys(main, label, overrides, host), origins);
  }
  if (include.length > 0) {
    const origins = { paths: '--include', patterns: '--include', ...main.flags };
    main = withKeys(main, includeKeys(main, label, overrides, host), origins);
  }
  return {
    label,
    top: { ...tables.top, ...overrides.top },
    profiles: [main, ...others.map((table) => withKeys(table, everywhere, flags))],
  };
}

import { resolve } from 'node:path';
import type { Host } from './host.ts';
import { guessedPatterns } from './languages.ts';
import { asTyped, guessProgram, type Program } from './program.ts';
import { type ProfileInput, profileSchema, type TopInput } from './schema.ts';
import { locate, type Table, type Tables } from './tables.ts';
import { escapePlaceholders } from './template.ts';
import { validate } from './validate.ts';

/** What the command line says about the config. */
export interface Overrides {
  /** The `-x` scripts. */
  readonly exec: readonly string[];
  /** The program and its arguments. */
  readonly words: readonly string[];
  /** Keys for the default profile. */
  readonly keys: ProfileInput;
  /** Keys for every profile. */
  readonly everywhere: ProfileInput;
  readonly top: TopInput;
  /** The flag that each key came from. */
  readonly flags: Readonly<Record<string, string>>;
}

function withKeys(table: Table, keys: ProfileInput, flags: Overrides['flags']): Table {
  const origins = Object.keys(keys).map((key) => [key, flags[key] ?? 'the command line']);
  return {
    ...table,
    keys: { ...table.keys, ...keys },
    flags: { ...table.flags, ...Object.fromEntries(origins) },
  };
}

function programKeys(
  table: Table,
  { exec, words }: Overrides,
  label: string,
  host: Host,
): ProfileInput {
  const settings = validate(profileSchema, table.keys, (key) => locate(label, table, key));
  const { environment, vars } = settings;
  const inProfile = {
    ...host,
    cwd: resolve(host.cwd, settings.cwd),
    env: { ...host.env, ...environment },
  };
  const program: Program = settings.guess
    ? guessProgram(exec, words, inProfile)
    : { scripts: [...exec, ...(words.length > 0 ? [asTyped(words, inProfile.cwd)] : [])] };
  const keys: ProfileInput = {
    scripts: program.scripts.map((script) =>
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

/** Writes the command line into the tables, so that what follows knows only of config. */
export function applyOverrides(tables: Tables, overrides: Overrides, host: Host): Tables {
  const { exec, words, keys, everywhere, flags } = overrides;
  const [root, ...others] = tables.profiles;
  let main = withKeys(root, { ...everywhere, ...keys }, flags);
  if (exec.length + words.length > 0) {
    main = withKeys(main, programKeys(main, overrides, tables.label, host), {
      patterns: 'the patterns guessed for the program',
    });
  }
  return {
    label: tables.label,
    top: { ...tables.top, ...overrides.top },
    profiles: [main, ...others.map((table) => withKeys(table, everywhere, flags))],
  };
}

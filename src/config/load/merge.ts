import { isAbsolute } from 'node:path';
import type * as z from 'zod';
import type { Host } from '../../command/host.ts';
import { NODE_PATTERNS } from '../../command/languages.ts';
import { MACHINE_VARIABLES } from '../../command/wrappers/package-script.ts';
import { isTable } from '../../support/documents.ts';
import { applyOverrides, type Overrides, settingsOf, withNodeFlags } from '../resolve/overrides.ts';
import { resolveStep } from '../resolve/steps.ts';
import { escapePlaceholders } from '../resolve/template.ts';
import { type ProfileInput, profileSchema, topSchema } from '../schema/schema.ts';
import { splitTables, type Tables } from '../schema/tables.ts';
import { isDefault } from '../schema/values.ts';
import type { Combined, Origin } from './source.ts';

const APP_STEPS = ['scripts', 'build', 'on_start', 'on_restart', 'on_crash', 'on_exit'] as const;

function toList<Item>(value: Item | Item[] | undefined): Item[] {
  return [value ?? []].flat() as Item[];
}

/** The line's keys win over the config's, except where the line just leaves a default or a list empty. */
function overlay<Keys extends object>(config: Keys, line: Keys, { shape }: z.ZodObject): Keys {
  const set = Object.entries(line).filter(
    ([key, value]) => toList(value).length > 0 && !isDefault(shape[key], value),
  );
  return { ...line, ...config, ...Object.fromEntries(set) };
}

/** Sets keys of the default profile. */
function withMainKeys(tables: Tables, keys: ProfileInput): Tables {
  const [main, ...others] = tables.profiles;
  return { ...tables, profiles: [{ ...main, keys: { ...main.keys, ...keys } }, ...others] };
}

/** Watches the sources of an app that we do not launch ourselves, since it cannot report what it loads. */
function untracedKeys({ profiles: [main], label }: Tables, outer: Host): ProfileInput {
  const [settings, host] = settingsOf(main, label, outer);
  const app = settings.scripts.at(-1);
  if (!app || resolveStep(app, settings, host, true).step.command.kind === 'node') return {};
  return settings.paths.length === 0 && settings.watch_program
    ? { paths: ['.'], patterns: NODE_PATTERNS }
    : {};
}

/** The tables without the variables of a package script that hold paths of this machine. */
export function portableOf(tables: Tables): Tables {
  const isLocal = (key: string, value: unknown) =>
    MACHINE_VARIABLES.includes(key) && isAbsolute(`${value}`);
  return JSON.parse(
    JSON.stringify(tables, (key, value) => (isLocal(key, value) ? undefined : value)),
  );
}

/** Moves variables from the profile to the steps that make up its app. */
function stepVariableKeys(keys: ProfileInput, names: readonly string[] = []): ProfileInput {
  if (names.length === 0) return {};
  const kept: ProfileInput['environment'] = {};
  const moved: Record<string, string> = {};
  for (const [name, value] of Object.entries(keys.environment ?? {})) {
    if (names.includes(name)) moved[name] = escapePlaceholders(`${value}`);
    else kept[name] = value;
  }
  const withMoved = (step: unknown) => {
    const table = isTable(step) ? step : { run: step };
    return { ...table, environment: { ...moved, ...(table.environment as object) } };
  };
  const lists = APP_STEPS.filter((key) => keys[key]).map((key) => [
    key,
    toList(keys[key]).map(withMoved),
  ]);
  const compiler = keys.compiler && { compiler: withMoved(keys.compiler) };
  return { ...Object.fromEntries(lists), ...compiler, environment: kept };
}

/** Lays a dev line over the config, and our own flags over both. */
export function mergeDevLine(
  line: Origin,
  config: Origin | undefined,
  overrides: Overrides,
  host: Host,
): Combined {
  const below = splitTables(config?.config ?? {}, config?.label ?? line.label);
  const above = splitTables(line.config, line.label);
  const [{ keys: base }] = below.profiles;
  const [{ keys }] = above.profiles;
  const { cwd: _, node_args: typedFlags, env_file: typedFiles, ...flags } = overrides.keys;
  const nodeFlags = toList(typedFlags ?? base.node_args);
  const layered = {
    // Like any command that is not a script file, a line without a watcher watches every file.
    patterns: line.tool || keys.watch === false ? undefined : ['*'],
    ...overlay(base, keys, profileSchema),
    scripts: [
      ...overrides.exec,
      ...toList(keys.scripts).map((step) => withNodeFlags(step, nodeFlags)),
    ],
    skip: false,
    // These add up, as the app would not run without those of its line.
    setup: [...toList(base.setup), ...toList(keys.setup)],
    node_args: [...toList(keys.node_args), ...nodeFlags],
    env_file: [...toList(keys.env_file), ...toList(typedFiles ?? base.env_file)],
    environment: { ...base.environment, ...keys.environment },
  } as ProfileInput;
  const remaining = { ...overrides, exec: [], words: [], variables: {}, keys: flags };
  let tables = withMainKeys({ ...below, top: overlay(below.top, above.top, topSchema) }, layered);
  tables = applyOverrides(tables, remaining, host);
  tables = withMainKeys(tables, untracedKeys(tables, host));
  tables = withMainKeys(tables, stepVariableKeys(tables.profiles[0].keys, line.stepVariables));
  const warnings = [config, line].flatMap((each) => each?.warnings ?? []);
  return {
    tables,
    portable: keys.environment?.npm_lifecycle_event ? portableOf(tables) : undefined,
    origin: { ...(line.tool ? line : (config ?? line)), warnings },
    notes: line.notes ?? [],
  };
}

import { isAbsolute } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type * as z from 'zod';
import type { Host } from '../../command/host.ts';
import { MACHINE_VARIABLES } from '../../command/wrappers/package-script.ts';
import { isTable } from '../../support/documents.ts';
import { NODE_PATTERNS } from '../resolve/languages.ts';
import { applyOverrides, type Overrides, settingsOf, withNodeFlags } from '../resolve/overrides.ts';
import { resolveStep } from '../resolve/steps.ts';
import { escapePlaceholders } from '../resolve/template.ts';
import { type ProfileInput, profileSchema, topSchema } from '../schema/schema.ts';
import { splitTables, type Table, type Tables } from '../schema/tables.ts';
import type { Combined, Origin } from './source.ts';

function listOf<Item>(value: Item | Item[] | undefined): Item[] {
  return [value ?? []].flat() as Item[];
}

/** The line's keys win over the config's, except where the line just leaves a default or a list empty. */
function overlay<Keys extends object>(
  config: Keys,
  line: Keys,
  shape: Record<string, z.ZodType>,
): Keys {
  const isSet = ([key, value]: [string, unknown]): boolean =>
    listOf(value).length > 0 &&
    !isDeepStrictEqual(shape[key]?.safeParse(value).data, shape[key]?.safeParse(undefined).data);
  return { ...line, ...config, ...Object.fromEntries(Object.entries(line).filter(isSet)) };
}

function mapDefault(tables: Tables, keysFor: (table: Table) => ProfileInput): Tables {
  const [main, ...others] = tables.profiles;
  return {
    ...tables,
    profiles: [{ ...main, keys: { ...main.keys, ...keysFor(main) } }, ...others],
  };
}

/** Watches the sources of an app that we do not launch ourselves, since it cannot report what it loads. */
function untracedKeys(table: Table, label: string, outer: Host): ProfileInput {
  const [settings, host] = settingsOf(table, label, outer);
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
function withStepVariables({ keys }: Table, names: readonly string[] = []): ProfileInput {
  if (names.length === 0) return {};
  const entries = Object.entries(keys.environment ?? {});
  const moved = entries
    .filter(([name]) => names.includes(name))
    .map(([name, value]) => [name, escapePlaceholders(`${value}`)]);
  const withVariables = (step: unknown) => {
    const table = isTable(step) ? step : { run: step };
    return {
      ...table,
      environment: { ...Object.fromEntries(moved), ...(table.environment as object) },
    };
  };
  const steps = Object.entries(keys)
    .filter(
      ([key, value]) =>
        /^(scripts|build|compiler|on_(start|restart|crash|exit))$/.test(key) && value,
    )
    .map(([key, value]) => [
      key,
      key === 'compiler' ? withVariables(value) : listOf<unknown>(value).map(withVariables),
    ]);
  return {
    ...Object.fromEntries(steps),
    environment: Object.fromEntries(entries.filter(([name]) => !names.includes(name))),
  };
}

/** Lays a dev line over the config, and our own flags over both. */
export function mergeDevLine(
  line: Origin,
  config: Origin | undefined,
  overrides: Overrides,
  host: Host,
): Combined {
  const label = config?.label ?? line.label;
  const below = splitTables(config?.config ?? {}, label);
  const {
    top,
    profiles: [{ keys }],
  } = splitTables(line.config, line.label);
  const { cwd: _, node_args: typedFlags, env_file: typedFiles, ...flags } = overrides.keys;
  const layered = mapDefault(
    { ...below, top: overlay(below.top, top, topSchema.shape) },
    (main) => {
      const nodeFlags = listOf(typedFlags ?? main.keys.node_args);
      const steps = listOf(keys.scripts).map((step) => withNodeFlags(step, nodeFlags));
      return {
        // Like any command that is not a script file, a line without a watcher watches every file.
        patterns: line.tool || keys.watch === false ? undefined : ['*'],
        ...overlay(main.keys, keys, profileSchema.shape),
        scripts: [...overrides.exec, ...steps],
        skip: false,
        // These add up, as the app would not run without those of its line.
        setup: [...listOf(main.keys.setup), ...listOf(keys.setup)],
        node_args: [...listOf(keys.node_args), ...nodeFlags],
        env_file: [...listOf(keys.env_file), ...listOf(typedFiles ?? main.keys.env_file)],
        environment: { ...main.keys.environment, ...keys.environment },
      } as ProfileInput;
    },
  );
  const overridden = applyOverrides(
    layered,
    { ...overrides, exec: [], words: [], variables: {}, keys: flags },
    host,
  );
  const traced = mapDefault(overridden, (main) => untracedKeys(main, label, host));
  const tables = mapDefault(traced, (main) => withStepVariables(main, line.stepVariables));
  const warnings = [config, line].flatMap((each) => each?.warnings ?? []);
  return {
    tables,
    portable: keys.environment?.npm_lifecycle_event ? portableOf(tables) : undefined,
    origin: { ...(line.tool ? line : (config ?? line)), warnings },
    notes: line.notes ?? [],
  };
}

import { isDeepStrictEqual } from 'node:util';
import type * as z from 'zod';
import type { Host } from '../../command/host.ts';
import { MACHINE_VARIABLES } from '../../command/wrappers/package-script.ts';
import { NODE_PATTERNS } from '../resolve/languages.ts';
import { applyOverrides, type Overrides, settingsOf, withNodeFlags } from '../resolve/overrides.ts';
import { resolveStep } from '../resolve/steps.ts';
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

/** Only our launcher reports what an app loads. Without it, the sources have to be watched instead. */
function untracedKeys(table: Table, label: string, outer: Host): ProfileInput {
  const [settings, host] = settingsOf(table, label, outer);
  const app = settings.scripts.at(-1);
  if (!app || resolveStep(app, settings, host, true).step.command.kind === 'node') return {};
  return settings.paths.length === 0 && settings.watch_program
    ? { paths: ['.'], patterns: NODE_PATTERNS }
    : {};
}

function withoutMachineVariables({ keys }: Table): ProfileInput {
  const entries = Object.entries(keys.environment ?? {});
  return {
    environment: Object.fromEntries(entries.filter(([name]) => !MACHINE_VARIABLES.includes(name))),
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
        patterns: line.tool ? undefined : ['*'],
        ...overlay(main.keys, keys, profileSchema.shape),
        scripts: [...overrides.exec, ...steps],
        skip: false,
        // These add up, as the app would not run without those of its line.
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
  const tables = mapDefault(overridden, (main) => untracedKeys(main, label, host));
  const warnings = [...(config?.warnings ?? []), ...line.warnings];
  return {
    tables,
    portable: keys.environment?.npm_lifecycle_event
      ? mapDefault(tables, withoutMachineVariables)
      : undefined,
    origin: { ...(line.tool ? line : (config ?? line)), warnings },
    notes: line.notes ?? [],
  };
}

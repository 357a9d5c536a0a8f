import type * as z from 'zod';
import { isTable } from '../../support/documents.ts';
import { envFileSchema, stepSchema } from '../schema/entry-schemas.ts';
import { profileSchema, topSchema } from '../schema/schema.ts';
import type { Table, Tables } from '../schema/tables.ts';
import { isDefault } from '../schema/values.ts';

const LINE_WIDTH = 100;

// The TOML library's writer turns a list of tables into [[sections]] and cannot mix them with
// strings, so steps would not read as people write them.
function showString(text: string): string {
  const quoted = JSON.stringify(text).replaceAll('\x7f', '\\u007f');
  return quoted.includes('\\') && !/['\p{Cc}]/u.test(text) ? `'${text}'` : quoted;
}

function showKey(key: string): string {
  return /^[\w-]+$/.test(key) ? key : showString(key);
}

function showValue(value: unknown): string {
  if (typeof value === 'string') return showString(value);
  if (Array.isArray(value)) return `[${value.map(showValue).join(', ')}]`;
  if (!isTable(value)) return String(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{ ${entries.map(([key, item]) => `${showKey(key)} = ${showValue(item)}`).join(', ')} }`;
}

export function showEntry(key: string, value: unknown): string {
  const line = `${showKey(key)} = ${showValue(value)}`;
  if (line.length <= LINE_WIDTH || !Array.isArray(value)) return line;
  return `${showKey(key)} = [\n${value.map((item) => `  ${showValue(item)},\n`).join('')}]`;
}

function withoutDefaults(table: object, shape: Record<string, z.ZodType>): [string, unknown][] {
  const values = table as Record<string, unknown>;
  return Object.keys(shape)
    .filter((key) => !isDefault(shape[key], values[key]))
    .map((key) => [key, values[key]]);
}

/** Writes a step or an env file in its short form, if it has no options. */
function shorten(item: unknown): unknown {
  if (!isTable(item)) return item;
  const entries = withoutDefaults(item, ('run' in item ? stepSchema : envFileSchema).shape);
  return entries.length === 1 ? (item.run ?? item.path) : Object.fromEntries(entries);
}

function showProfile({ keys, alias }: Table): string[] {
  // Setting `paths`, even to its default, turns `watch_program` off. The default is not printed, so
  // `watch_program` has to be.
  const watch_program =
    (keys.watch ?? true) !== true
      ? undefined
      : (keys.watch_program ?? (keys.paths && !keys.patterns ? false : undefined));
  const entries = withoutDefaults({ ...keys, watch_program }, profileSchema.shape);
  const isImplied = !entries.some(([key]) => key === 'paths' || key === 'patterns');
  return [
    ...(alias ? [showEntry('alias', alias)] : []),
    ...entries
      .filter(([key, value]) => key !== 'watch_program' || value !== isImplied)
      .map(([key, value]) => showEntry(key, Array.isArray(value) ? value.map(shorten) : value)),
  ];
}

/** Writes validated tables as a `reloader.toml`, leaving defaults out. */
export function printTables({ top, profiles: [root, ...others] }: Tables): string {
  const topLines = withoutDefaults(top, topSchema.shape).map(([key, value]) =>
    showEntry(key, value),
  );
  // A profile named `build` cannot be a sub-table if --build has set that key, so it becomes a list entry.
  const header = ({ path }: Table): string[] =>
    path.length === 1 &&
    Object.hasOwn({ ...root.keys, ...top, environment: {}, vars: {} }, `${path[0]}`)
      ? ['[[configs]]', showEntry('alias', path[0])]
      : [`[${path.map(showKey).join('.')}]`];
  return [
    [...topLines, ...showProfile(root)],
    ...others.map((table) => [...header(table), ...showProfile(table)]),
  ]
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n');
}

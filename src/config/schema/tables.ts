import { isTable } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import { type Config, type ProfileInput, type TopInput, topSchema } from './schema.ts';

export const DEFAULT_PROFILE = 'default';
const MAX_PROFILE_DEPTH = 16;

/** One profile as written: not yet validated, and without defaults. */
export interface Table {
  /** The sub-table's names from the top; empty for the default profile. */
  readonly path: readonly string[];
  /** A second name, from foremon's `alias` key. */
  readonly alias?: string;
  readonly keys: ProfileInput;
  /** For each key that came from the command line, the flag that set it. */
  readonly flags?: Readonly<Record<string, string>>;
}

/** A config taken apart into profiles. The default one is first. */
export interface Tables {
  /** The file, as messages name it. */
  readonly label: string;
  readonly top: TopInput;
  readonly profiles: readonly [Table, ...Table[]];
}

function isProfile(key: string, value: unknown): value is Record<string, unknown> {
  return isTable(value) && key !== 'environment' && key !== 'vars' && !('run' in value);
}

export function profileName(table: Table): string {
  return table.path.join('.') || DEFAULT_PROFILE;
}

/** Where a table, or one of its keys, was set. */
export function locate(label: string, table: Table, key?: string): string {
  const flag = key && table.flags?.[key];
  if (flag) return flag;
  const dotted = [...table.path, ...(key ? [key] : [])].join('.');
  return dotted ? `${label}: ${dotted}` : label;
}

function collect(
  source: Record<string, unknown>,
  path: string[],
  label: string,
): [Table, ...Table[]] {
  if (path.length > MAX_PROFILE_DEPTH) {
    throw new ReloaderError(
      `${label}: profiles nest over ${MAX_PROFILE_DEPTH} deep. Flatten them.`,
    );
  }
  const keys: [string, unknown][] = [];
  const children: Table[] = [];
  let alias: string | undefined;
  for (const [key, value] of Object.entries(source)) {
    if (value === undefined) continue;
    if (isProfile(key, value)) {
      children.push(...collect(value, [...path, key], label));
    } else if (key === 'alias' && typeof value === 'string') {
      alias = value;
    } else if (key === 'configs' && Array.isArray(value)) {
      // foremon also lets sub-tables be written as a list.
      for (const child of value) {
        const { alias: name, ...rest } = isTable(child) ? child : { alias: undefined };
        if (typeof name !== 'string') {
          throw new ReloaderError(`${label}: each entry of "configs" needs an "alias". Add one.`);
        }
        children.push(...collect(rest, [...path, name], label));
      }
    } else {
      keys.push([key, value]);
    }
  }
  return [{ path, alias, keys: Object.fromEntries(keys) }, ...children];
}

export function splitTables(config: Config, label: string): Tables {
  if (!isTable(config)) throw new ReloaderError(`${label} must be a table of keys.`);
  const [root, ...others] = collect(config, [], label);
  const names = [root, ...others].map(profileName);
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice) {
    const hint = twice === DEFAULT_PROFILE ? ' The top table already has that name.' : '';
    throw new ReloaderError(`${label}: two profiles are called "${twice}".${hint} Rename one.`);
  }
  const entries = Object.entries(root.keys);
  const isTop = ([key]: [string, unknown]): boolean => Object.hasOwn(topSchema.shape, key);
  const keys = Object.fromEntries(entries.filter((entry) => !isTop(entry)));
  return {
    label,
    top: Object.fromEntries(entries.filter(isTop)),
    profiles: [{ ...root, keys }, ...others],
  };
}

import type * as z from 'zod';
import { ReloaderError } from '../../support/errors.ts';
import { suggest } from '../../support/suggest.ts';
import { envFileSchema, stepSchema } from './entry-schemas.ts';
import { type ProfileSettings, profileSchema, topSchema } from './schema.ts';
import { locate, type Table } from './tables.ts';

type Issue = z.core.$ZodIssue;

// Other tools' names for our keys. They are spelt too differently for `suggest` to find.
const SYNONYMS: Record<string, string> = {
  ext: 'patterns',
  exec: 'scripts',
  command: 'scripts',
  run: 'scripts',
  env: 'environment',
  delay: 'dwell',
  debounce: 'dwell',
  signal: 'term_signal',
  exclude: 'ignore',
};

const TYPE_NAMES: Record<string, string> = {
  boolean: 'true or false',
  int: 'a whole number',
  record: 'a table',
};

/** Whether a union's branch failed only because the value is of another type altogether. */
function isOtherType(branch: readonly Issue[]): boolean {
  return branch.every(
    (issue) =>
      issue.path.length === 0 &&
      (issue.code === 'invalid_type' ||
        (issue.code === 'invalid_value' &&
          (typeof issue.input !== 'string' || issue.values.length === 1)) ||
        (issue.code === 'invalid_union' && issue.errors.every(isOtherType))),
  );
}

/** Follows unions into the branch that the user evidently meant. */
function innermost(issue: Issue): Issue {
  if (issue.code !== 'invalid_union') return issue;
  const [meant] = issue.errors.find((branch) => !isOtherType(branch)) ?? [];
  return meant ? innermost({ ...meant, path: [...issue.path, ...meant.path] }) : issue;
}

/** @param owner The key whose value holds the unknown key, unless that is a key of the profile. */
function unknownKey(key: string, owner: PropertyKey | undefined): string {
  if (owner === 'env_file')
    return `unknown key "${key}". ${suggest(key, Object.keys(envFileSchema.shape))}`;
  if (owner) return `unknown step key "${key}". ${suggest(key, Object.keys(stepSchema.shape))}`;
  if (Object.hasOwn(topSchema.shape, key))
    return `"${key}" works in the top table only. Move it there.`;
  const keys = Object.keys({ ...profileSchema.shape, ...topSchema.shape });
  return `unknown key "${key}". ${suggest(Object.hasOwn(SYNONYMS, key) ? `${SYNONYMS[key]}` : key, keys)}`;
}

function problem(issue: Issue): string {
  const json = JSON.stringify(issue.input, (_, item) =>
    typeof item === 'bigint' ? `${item}` : item,
  );
  const got = `got ${json?.slice(0, 60) ?? 'nothing'}`;
  // In other tools' configs, this key lists the files to watch.
  if (issue.path[0] === 'watch')
    return `expected true, false or "imports", ${got}. Did you mean "paths", which lists what to watch?`;
  switch (issue.code) {
    case 'unrecognized_keys':
      return unknownKey(String(issue.keys[0]), issue.path[0]);
    case 'invalid_value':
      return `${got}. ${suggest(String(issue.input), issue.values.map(String))}`;
    case 'invalid_type':
      return `expected ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}, ${got}.`;
    case 'invalid_union':
      return `expected ${issue.message}, ${got}.`;
    case 'too_small':
      return `expected at least ${issue.minimum}${issue.origin === 'array' ? ' word' : ''}, ${got}.`;
    case 'too_big':
      return `expected at most ${issue.maximum}, ${got}.`;
    default:
      return issue.message;
  }
}

/** Parses a table, or throws an error that names the place that `placeOf` gives for the key. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  table: unknown,
  placeOf: (key?: string) => string,
): z.output<Schema> {
  // zod's generated parser would take longer to compile than it saves on a few tables.
  const result = schema.safeParse(table, { reportInput: true, jitless: true });
  if (result.success) return result.data;
  const issue = innermost(result.error.issues[0] as Issue);
  const [key, ...below] = issue.path;
  const detail = below.map((part) => (typeof part === 'number' ? `[${part}]` : `.${String(part)}`));
  throw new ReloaderError(
    `${placeOf(key as string | undefined)}${detail.join('')}: ${problem(issue)}`,
  );
}

export function validateProfile(table: Table, label: string): ProfileSettings {
  return validate(profileSchema, table.keys, (key) => locate(label, table, key));
}

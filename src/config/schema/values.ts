import { constants } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import ms, { type StringValue } from 'ms';
import * as z from 'zod';
import { messageOf } from '../../support/errors.ts';
import { closeMatch } from '../../support/suggest.ts';

// Longer delays overflow Node's timers, which then fire at once.
const LONGEST_MS = 2 ** 31 - 1;

function reject(context: z.RefinementCtx, message: string): never {
  context.addIssue({ code: 'custom', message });
  return z.NEVER;
}

/** Seconds, or a string with a unit. Parses to milliseconds. */
export const timeSpan = z
  .union([z.number(), z.string()], 'a number of seconds or a string such as "250ms"')
  .transform((value, context): number => {
    const text = String(value).trim();
    const parsed = text && (Number.isNaN(Number(text)) ? ms(text as StringValue) : +text * 1000);
    if (typeof parsed === 'number' && parsed >= 0 && parsed <= LONGEST_MS) return parsed;
    return reject(
      context,
      `"${text}" is not a duration from 0 to 24 days. Use seconds (0.5) or a unit ("250ms").`,
    );
  });

/** A name with or without `SIG`, or a number. Parses to the full name. */
export const signal = z
  .union([z.string(), z.int()], 'a signal name or number')
  .transform((value, context): NodeJS.Signals => {
    const name = `SIG${String(value).trim().toUpperCase().replace(/^SIG/, '')}`;
    // Windows has no user signals, but a config shared with other systems must still load.
    const names = [...new Set([...Object.keys(constants.signals), 'SIGUSR1', 'SIGUSR2'])];
    const numbers: Record<string, number> = constants.signals;
    const found = names.find((known) => known === name || numbers[known] === Number(value));
    if (found) return found as NodeJS.Signals;
    const meant = closeMatch(name, names);
    const remedy = meant ? `Did you mean "${meant}"?` : 'Use a name such as SIGTERM or SIGINT.';
    return reject(context, `unknown signal "${value}". ${remedy}`);
  });

export const text = z
  .string()
  .refine((value) => !value.includes('\0'), 'it holds a NUL character.');

export const word = text.refine(
  (value) => value.trim() !== '',
  'it is empty. Fill it or remove it.',
);

export const pattern = word.superRefine((value, context) => {
  const source = /^!?re:(.*)$/s.exec(value)?.[1];
  try {
    if (source !== undefined) new RegExp(source);
  } catch (error) {
    reject(context, `${messageOf(error)}. Fix it, or drop "re:" to write a glob.`);
  }
});

/** A list, or one item that stands for a list of one. */
export function listOf<Item extends z.ZodType>(
  item: Item,
  expected = 'a string or a list of strings',
) {
  return z
    .union([z.array(item), item], expected)
    .transform((value) => (Array.isArray(value) ? value : [value]) as z.output<Item>[]);
}

export const textTable = z.record(
  z.string(),
  z.union([text, z.number(), z.boolean()], 'a string, number or boolean').transform(String),
);

export const count = z.int().min(0);
export const port = z.int().min(1).max(65535);

/** Whether a key's value means the same as leaving the key out. */
export function isDefault(schema: z.ZodType | undefined, value: unknown): boolean {
  return isDeepStrictEqual(schema?.safeParse(value).data, schema?.safeParse(undefined).data);
}

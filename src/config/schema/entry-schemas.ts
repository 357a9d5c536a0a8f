// The entries of lists that may be written as tables: steps and env files.
import * as z from 'zod';
import { count, text, textTable, timeSpan, word } from './values.ts';

const textOrWords = z.union([word, z.array(text).min(1)], 'a string or a list of words');

export const stepSchema = z.strictObject({
  run: textOrWords.describe('A string, run by the shell, or a list of words, run directly.'),
  timeout: timeSpan.optional().describe('Stop the step after this long, and count it as failed.'),
  retries: count.default(0).describe('Further attempts if it fails.'),
  delay: timeSpan.prefault(0).describe('Wait this long before it starts.'),
  background: z
    .boolean()
    .default(false)
    .describe('Do not wait for it. It is still stopped at the next run and on exit.'),
  allow_failure: z.boolean().default(false).describe('Go on to the next step if it fails.'),
  environment: textTable
    .default({})
    .describe('Variables for this step. Placeholders work, and are empty with no changed file.'),
});

export const step = z
  .union([textOrWords, stepSchema], 'a string, a list of words or a table with "run"')
  .transform((value) =>
    typeof value === 'string' || Array.isArray(value) ? stepSchema.parse({ run: value }) : value,
  );

export const envFileSchema = z.strictObject({
  path: word.describe('The file.'),
  required: z.boolean().default(true).describe('Warn if it is missing.'),
  override: z
    .boolean()
    .default(true)
    .describe("Its values win over the shell's, and over those of earlier files."),
  expand: z
    .boolean()
    .default(false)
    .describe('Fill in `$NAME`, `${NAME}` and `${NAME:-default}` in its values.'),
});

export const envFile = z
  .union([word, envFileSchema], 'a path or a table with "path"')
  .transform((value) => (typeof value === 'string' ? envFileSchema.parse({ path: value }) : value));

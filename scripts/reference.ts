// Renders docs/reference.md from the flags and the schema. `npm run docs` writes it.
import * as z from 'zod';
import { type CliFlag, FLAG_GROUPS } from '../src/cli/args/flags.ts';
import { showEntry } from '../src/config/file/print.ts';
import { envFileSchema, stepSchema } from '../src/config/schema/entry-schemas.ts';
import { propertiesOf } from '../src/config/schema/json-schema.ts';
import * as schema from '../src/config/schema/schema.ts';

const KEY_GROUPS = {
  Watching: schema.watchingKeys,
  Running: schema.runningKeys,
  'Builds, queues and hooks': schema.pipelineKeys,
  Output: schema.outputKeys,
  'Dev servers': schema.serverKeys,
  'Top table only': schema.topSchema.shape,
  'In a step': stepSchema.shape,
  'In an entry of `env_file`': envFileSchema.shape,
};

function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => '---'), ...rows]
    .map((row) => `| ${row.join(' | ')} |`)
    .join('\n');
}

function flagRow({ usage, aliases, help }: CliFlag): string[] {
  return [`\`${usage}\``, aliases ? `${help}. Also \`${aliases.join(', ')}\`.` : help];
}

function showDefault(value: unknown): string {
  if (value === undefined || (typeof value === 'object' && Object.keys(value ?? {}).length === 0))
    return '';
  return `\`${showEntry('key', value).slice('key = '.length).replace(/\s+/g, ' ')}\``;
}

function keyRows(keys: z.ZodRawShape): string[][] {
  return Object.entries(propertiesOf(z.object(keys))).map(([key, property]) => {
    const choices = property.enum?.map((choice) => `\`${choice}\``).join(', ');
    const meaning = `${property.description}${choices ? ` One of ${choices}.` : ''}`;
    return [`\`${key}\``, showDefault(property.default), meaning];
  });
}

export function referencePage(): string {
  const sections = [
    '# Reference',
    '<!-- `npm run docs` writes this page from src/cli/args/flags.ts and src/config/schema/schema.ts. -->',
    'Every flag and key. [Config](config.md) explains how they fit together.',
    '## Flags',
    "`reloader [flags] [--] [program [args]]`. Flags end at the first plain word, and the rest is the program's. `-w`, `-e` and `-i` repeat, and split on commas outside braces. Node's own flags may stand among these.",
    table(
      ['Flag', 'Meaning'],
      Object.values(FLAG_GROUPS).flatMap((flags) => Object.values(flags).map(flagRow)),
    ),
    '## Keys',
    'A duration is a number of seconds, or a string with a unit such as `"250ms"`. One string stands for a list of one.',
    ...Object.entries(KEY_GROUPS).flatMap(([title, keys]) => [
      `### ${title}`,
      table(['Key', 'Default', 'Meaning'], keyRows(keys)),
    ]),
  ];
  return `${sections.join('\n\n')}\n`;
}

import * as z from 'zod';
import { profileSchema, topSchema } from './schema.ts';

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** Writes each list of types as `anyOf`, since strict validators warn about such lists. */
function withoutTypeLists<Schema>(schema: Schema): Schema {
  return JSON.parse(JSON.stringify(schema), (_, value) => {
    if (!Array.isArray(value?.type)) return value;
    const { type: types, ...rest } = value;
    return { ...rest, anyOf: types.map((type: string) => ({ type })) };
  });
}

/** A table's keys as JSON Schema, each with its default as a user would write it. */
export function propertiesOf(table: z.ZodObject): Record<string, JsonSchema> {
  const { properties = {} } = z.toJSONSchema(table, {
    io: 'input',
    target: 'draft-7',
    reused: 'inline',
  });
  const plain = withoutTypeLists(properties) as Record<string, JsonSchema>;
  for (const [key, property] of Object.entries(plain)) {
    // zod leaves out the default of a value that it transforms.
    const { def } = table.shape[key] as z.ZodDefault;
    if ('defaultValue' in def) property.default = def.defaultValue;
  }
  return plain;
}

/** The schema with which editors complete `reloader.toml`. */
export function jsonSchema(): JsonSchema {
  const reference = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });
  const keys = propertiesOf(profileSchema);
  // A table under a key's name, such as [build], is a profile.
  const keysOrProfiles = Object.entries(keys).map(([key, property]) => {
    const anyOf = [reference(`key_${key}`), reference('profile')];
    const { description, default: value, ...shape } = property;
    return [key, { description, default: value, ...(shape.type === 'object' ? shape : { anyOf }) }];
  });
  const table = (more: Record<string, JsonSchema>): JsonSchema => ({
    type: 'object',
    properties: {
      ...Object.fromEntries(keysOrProfiles),
      alias: { type: 'string', description: 'A second name for the profile.' },
      configs: {
        type: 'array',
        items: reference('profile'),
        description: 'Profiles as a list, each with an `alias`.',
      },
      ...more,
    },
    additionalProperties: reference('profile'),
  });
  const tool: JsonSchema = {
    type: 'object',
    properties: { reloader: { $ref: '#' }, foremon: { $ref: '#' } },
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'reloader.toml',
    ...table({ ...propertiesOf(topSchema), tool }),
    definitions: {
      profile: table({}),
      ...Object.fromEntries(Object.entries(keys).map(([key, shape]) => [`key_${key}`, shape])),
    },
  };
}

import type { Config } from './schema.ts';
import { parseToml, toolTable } from './toml.ts';

export function parsePyproject(text: string, label: string): Config | undefined {
  return toolTable(parseToml(text, label));
}

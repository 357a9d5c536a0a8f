import parseString from '@iarna/toml/parse-string.js';
import { messageOf, ReloaderError } from '../support/errors.ts';
import type { Config } from './schema.ts';
import { isTable } from './tables.ts';

export function parseToml(text: string, label: string): Record<string, unknown> {
  try {
    return parseString(text);
  } catch (error) {
    const { line } = error as { line?: number };
    const cause = messageOf(error).split(/ at row \d|\n/)[0];
    const place = line === undefined ? label : `${label}:${line + 1}`;
    throw new ReloaderError(`${place}: not valid TOML: ${cause}. Fix that line.`);
  }
}

/** The `[tool.reloader]` or `[tool.foremon]` table of a document, if it has one. */
export function toolTable(document: Record<string, unknown>): Config | undefined {
  const { tool } = document;
  return isTable(tool) ? ((tool.reloader ?? tool.foremon) as Config | undefined) : undefined;
}

/** Reads a TOML file that is ours alone, with its keys at the top or in a tool table. */
export function parseNative(text: string, label: string): Config {
  const document = parseToml(text, label);
  const table = toolTable(document);
  if (!table) return document;
  const stray = Object.keys(document).find((key) => !isTable(document[key]));
  if (stray) {
    throw new ReloaderError(
      `${label}: "${stray}" stands above the [tool.…] table. Move it inside.`,
    );
  }
  return table;
}

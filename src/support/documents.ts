import { createRequire } from 'node:module';
import type { ParseError } from 'jsonc-parser';
import { messageOf, ReloaderError } from './errors.ts';

const MAX_NESTING = 100;
/** Parsers are loaded only when needed, since a project has few of their formats. */
export const loadParser = createRequire(import.meta.url);

export function isTable(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date)
  );
}

/** Both parsers recurse, and no config nests this deep. */
function refuseDeepNesting(text: string, label: string): void {
  let depth = 0;
  for (const [bracket] of text.matchAll(/[[\]{}]/g)) {
    depth = Math.max(0, depth + ('[{'.includes(bracket) ? 1 : -1));
    if (depth > MAX_NESTING)
      throw new ReloaderError(
        `${label} nests over ${MAX_NESTING} deep. Check that it is the right file.`,
      );
  }
}

/** Reads JSON with comments and trailing commas. An empty file is an empty object. */
export function parseJson(text: string, label: string, allowsMissingCommas = false): unknown {
  const { parse, printParseErrorCode }: typeof import('jsonc-parser') = loadParser('jsonc-parser');
  refuseDeepNesting(text, label);
  const errors: ParseError[] = [];
  const value = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const isAtLineStart = ({ offset }: ParseError): boolean =>
    !text.slice(text.lastIndexOf('\n', offset) + 1, offset).trim();
  const error = errors.find(
    (each) =>
      !(
        allowsMissingCommas &&
        printParseErrorCode(each.error) === 'CommaExpected' &&
        isAtLineStart(each)
      ),
  );
  if (!error) return value ?? {};
  const line = text.slice(0, error.offset).split('\n').length;
  const cause = printParseErrorCode(error.error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  throw new ReloaderError(`${label}:${line}: not valid JSON: ${cause}. Fix that line.`);
}

export function parseYaml(text: string, label: string): unknown {
  const { parseDocument }: typeof import('yaml') = loadParser('yaml');
  refuseDeepNesting(text, label);
  let line: number | undefined;
  try {
    const document = parseDocument(text, {
      uniqueKeys: false,
      merge: true,
      logLevel: 'error',
      prettyErrors: false,
    });
    const [error] = document.errors;
    if (!error) return document.toJS({ maxAliasCount: 100 }) ?? {};
    line = text.slice(0, error.pos[0]).split('\n').length;
    throw error;
  } catch (error) {
    const remedy = line ? 'Fix that line.' : 'Write the values out.';
    throw new ReloaderError(
      `${label}${line ? `:${line}` : ''}: not valid YAML: ${messageOf(error)}. ${remedy}`,
    );
  }
}

import { basename } from 'node:path';
import { isTable, loadParser } from '../../support/documents.ts';
import { messageOf, ReloaderError } from '../../support/errors.ts';
import { type Config, profileSchema } from '../schema/schema.ts';

const STRING_OR_COMMENT = /"(?:\\.|[^"\\])*"|'[^']*'|#.*/g;
/** What a word processor or a web page puts in place of a space or a quote. */
const LOOKALIKE = /(?! )[\p{Z}\p{Cf}\p{Pi}\p{Pf}]/u;

interface SyntaxProblem {
  readonly line?: number;
  readonly cause: string;
}

/** @param firstLine The number that the parser gives to a file's first line. */
function syntaxProblem(error: unknown, firstLine: number): SyntaxProblem {
  const { line } = error as { line?: number };
  const [cause = ''] = messageOf(error)
    .replace(/^Invalid TOML document: /, '')
    .split(/ at row \d|\n/);
  return { line: line === undefined ? undefined : line - firstLine + 1, cause };
}

/** @param lines The file, up to the line at which the parser gave up. */
function adviceFor(lines: readonly string[]): string {
  const [lookalike] = LOOKALIKE.exec(lines.at(-1)?.replace(STRING_OR_COMMENT, '') ?? '') ?? [];
  if (lookalike) {
    const code = lookalike.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
    const other = /\p{P}/u.test(lookalike) ? 'a typographic quote' : 'an invisible character';
    const kind = lookalike === '\u00a0' ? 'a no-break space' : other;
    return `That line has ${kind} (U+${code}). Type it again.`;
  }
  // A parser notices an open bracket or quote only where the text no longer fits it.
  return lines.length > 1 ? 'The mistake is at or above that line.' : 'Fix that line.';
}

export function parseToml(text: string, label: string): Record<string, unknown> {
  const parseString: typeof import('@iarna/toml').parse = loadParser('@iarna/toml/parse-string.js');
  let problem: SyntaxProblem;
  try {
    return parseString(text);
  } catch (error) {
    problem = syntaxProblem(error, 0);
  }
  // @iarna/toml predates TOML 1.1, and refuses a few numbers and times of 1.0. Other tools' tables
  // in a pyproject.toml may have those, so a second parser is loaded for the files that it refuses.
  try {
    const { parse }: typeof import('smol-toml') = loadParser('smol-toml');
    return parse(text, { integersAsBigInt: 'asNeeded' });
  } catch (error) {
    const later = syntaxProblem(error, 1);
    if ((later.line ?? 0) > (problem.line ?? 0)) problem = later;
  }
  const place = problem.line === undefined ? label : `${label}:${problem.line}`;
  const advice = adviceFor(text.split('\n').slice(0, problem.line));
  throw new ReloaderError(`${place}: not valid TOML: ${problem.cause}. ${advice}`);
}

/** The `[tool.reloader]` or `[tool.foremon]` table of a document, if it has one. */
export function toolTable(document: Record<string, unknown>): Config | undefined {
  const { tool } = document;
  return isTable(tool) ? ((tool.reloader ?? tool.foremon) as Config | undefined) : undefined;
}

/** Reads a TOML file that is meant for us, with its keys at the top or in a tool table. */
export function parseNative(text: string, label: string): Config {
  const document = parseToml(text, label);
  const table = toolTable(document);
  const isShared = basename(label) === 'pyproject.toml';
  const stray = Object.keys(document).find(
    (key) => !isTable(document[key]) && (!isShared || Object.hasOwn(profileSchema.shape, key)),
  );
  if (table && stray)
    throw new ReloaderError(
      `${label}: "${stray}" stands above the [tool.…] table. Move it inside.`,
    );
  if (!table && !stray && (isShared || isTable(document['build-system'])))
    throw new ReloaderError(
      `${label} has no [tool.reloader] table. Add one, or name another file.`,
    );
  return table ?? document;
}

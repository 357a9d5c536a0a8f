import { homedir } from 'node:os';
import { posix, sep } from 'node:path';
import { withSlashes } from '../../support/paths.ts';
import { variableOf } from '../../support/variables.ts';

/** Reads a path or pattern as it was typed: with `~`, `$VAR` and, on Windows, backslashes. */
export function expandPath(text: string, env: NodeJS.ProcessEnv): string {
  if (/^!?re:/.test(text)) return text;
  const portable = (path: string): string => path.replaceAll(sep, '/');
  return portable(text.trim())
    .replace(/^(!?)~(?=$|\/)/, (_, negation) => negation + portable(env.HOME ?? homedir()))
    .replace(/(?<!\\)\$(?:(\w+)|\{(\w+)\})/g, (unset, bare, braced) =>
      portable(variableOf(bare ?? braced, env) ?? unset),
    );
}

/** Turns a path into a pattern that matches only that path, and not the same name at any depth. */
export function anchored(path: string): string {
  const clean = posix.normalize(withSlashes(path)).replace(/(.)\/$/, '$1');
  return /^(\.\.?(\/|$)|\/|[A-Za-z]:\/)/.test(clean) ? clean : `./${clean}`;
}

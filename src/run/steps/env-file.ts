import { createRequire } from 'node:module';

/** A blank line, a comment, or an entry, whose value may run over several lines in quotes. */
const ENV_ENTRY =
  /[ \t]*(?:#.*|(?:export[ \t]+)?[\w.-]+(?:[ \t]*=|:(?=[ \t]+\S))[ \t]*(?:(["'`])(?:\\[\s\S]|(?!\1)[^\\])*\1[ \t]*(?:#.*)?$|.*))?$\n?/my;

const REFERENCE = /\\\$|\$([A-Za-z_]\w*)|\$\{(\w+)(?:(:?[-+])((?:[^{}]|\{[^{}]*\})*))?\}/g;

/** The variables in an env file. `skipped` gets the number of each line that defines none. */
export function parseEnvFile(
  text: string,
  skipped: (line: number) => void,
): Record<string, string> {
  const dotenv: typeof import('dotenv') = createRequire(import.meta.url)('dotenv');
  const pattern = new RegExp(ENV_ENTRY);
  const variables: Record<string, string> = {};
  // dotenv gets one entry at a time, since it lets a broken line swallow the next one.
  for (let position = 0, line = 1; position < text.length; ) {
    pattern.lastIndex = position;
    const entry = pattern.exec(text)?.[0];
    if (entry) Object.assign(variables, dotenv.parse(entry));
    else skipped(line);
    line += entry ? entry.split('\n').length - 1 : 1;
    position = entry ? position + entry.length : text.indexOf('\n', position) + 1 || text.length;
  }
  return variables;
}

/** Fills in `$NAME`, `${NAME}`, `${NAME:-default}` and `${NAME:+text}`, as dotenv-expand does. */
export function expandValue(value: string, lookUp: (name: string) => string | undefined): string {
  return value.replace(
    REFERENCE,
    (whole, bare?: string, braced?: string, operator = '', text = '') => {
      if (whole === '\\$') return '$';
      const found = lookUp(bare ?? braced ?? '');
      if (operator.endsWith('+')) return found ? expandValue(text, lookUp) : '';
      return found || expandValue(text, lookUp);
    },
  );
}

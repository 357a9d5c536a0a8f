interface Frame {
  readonly opener: '' | "'" | '"' | '`' | '(';
  /** The position just after the opener. */
  readonly start: number;
}

/** Text that ends where a string of code for a second shell begins. */
const INNER_SHELL = /(?:\b(?:ba|da|z)?sh(?:\s+-\w+)*\s+-\w*c|\beval)\s+$/;

/** What is still open at the end of a piece of `sh` code, outermost first. */
function openFrames(code: string): Frame[] {
  const frames: Frame[] = [{ opener: '', start: 0 }];
  for (let index = 0; index < code.length; index++) {
    const char = code[index] as string;
    const { opener } = frames.at(-1) as Frame;
    const open = (next: Frame['opener']): number => frames.push({ opener: next, start: index + 1 });
    if (char === (opener === '(' ? ')' : opener)) frames.pop();
    else if (opener === "'") continue;
    else if (char === '\\') index++;
    else if (char === '`') open(char);
    else if (char === '(' && (opener !== '"' || code[index - 1] === '$')) open(char);
    else if (opener === '"') continue;
    else if (char === "'" || char === '"') open(char);
    else if (char === '#' && /^\s?$/.test(code[index - 1] ?? '')) {
      index = code.includes('\n', index) ? code.indexOf('\n', index) : code.length;
    }
  }
  return frames;
}

/**
 * The code that, appended to `code`, yields each variable's value as one word. Values never enter
 * the code, so that even a misread context cannot run them.
 */
export function referenceAfter(code: string, variables: readonly string[]): string {
  const frames = openFrames(code);
  const { opener, start } = frames.at(-1) as Frame;
  if ((opener === "'" || opener === '"') && INNER_SHELL.test(code.slice(0, start - 1))) {
    const inner = code.slice(start);
    return opener === "'"
      ? referenceAfter(inner, variables).replaceAll("'", `'\\''`)
      : referenceAfter(inner.replace(/\\(["$`\\])/g, '$1'), variables).replace(/["$]/g, '\\$&');
  }
  const words = variables.map((name) => `"\${${name}}"`).join(' ');
  if (opener === '"') return words.slice(1, -1);
  return opener === "'" ? `'${words}'` : words;
}

/** Refers to variables in code for cmd.exe. It has only double quotes, which Windows bans from file names. */
export function cmdReferenceAfter(
  code: string,
  variables: readonly string[],
  values: Readonly<Record<string, string>>,
): string {
  const words = variables.map((name) => {
    // An empty variable is not expanded, and the backslash of `C:\` would escape the quote.
    if (!values[name]) return '""';
    return values[name].endsWith('\\') ? `"%${name}%."` : `"%${name}%"`;
  });
  const isQuoted = code.split('"').length % 2 === 0;
  return isQuoted ? words.join(' ').slice(1, -1) : words.join(' ');
}

/** Whether what is appended to `code` begins a word, where a dash would make it a flag. */
export function startsWord(code: string): boolean {
  return /(^|[\s;&|(<>`])(\\?["'])*$/.test(code);
}

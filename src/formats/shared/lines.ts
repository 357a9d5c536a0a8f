/** The lines of a file that are neither blank nor a `#` comment, trimmed, each with its place. */
export function contentLines(text: string, file: string): { line: string; place: string }[] {
  return text
    .split('\n')
    .map((line, index) => ({ line: line.trim(), place: `${file}:${index + 1}` }))
    .filter(({ line }) => line && !line.startsWith('#'));
}

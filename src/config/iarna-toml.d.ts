// The package's index also loads its stream parsers, which start-up has no use for.
declare module '@iarna/toml/parse-string.js' {
  export default function parseString(text: string): Record<string, unknown>;
}

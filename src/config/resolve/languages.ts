import { basename, extname, resolve } from 'node:path';
import { type Host, headOf, kindOf, runsByItself } from '../../command/host.ts';
import { hasNodeShebang } from '../../command/node/script.ts';
import { findPython } from './python.ts';

export interface Language {
  readonly extensions: readonly string[];
  /** What to watch when the config does not say. */
  readonly patterns: readonly string[];
  readonly runner: 'node' | 'typescript' | ((host: Host) => string[]);
}

export const NODE_PATTERNS = ['*.{js,mjs,cjs,jsx,ts,mts,cts,tsx,json}', '.env*'];

export const JAVASCRIPT: Language = {
  extensions: ['.js', '.mjs', '.cjs'],
  patterns: NODE_PATTERNS,
  runner: 'node',
};

export const PYTHON: Language = {
  extensions: ['.py'],
  patterns: ['*.{py,pyi,toml}', '.env*'],
  runner: (host) => [findPython(host)],
};

const LANGUAGES: readonly Language[] = [
  JAVASCRIPT,
  PYTHON,
  {
    extensions: ['.ts', '.tsx', '.mts', '.cts', '.jsx'],
    patterns: NODE_PATTERNS,
    runner: 'typescript',
  },
  { extensions: ['.go'], patterns: ['*.go', 'go.{mod,sum}', '.env*'], runner: () => ['go', 'run'] },
  { extensions: ['.rb'], patterns: ['*.rb', 'Gemfile', '.env*'], runner: () => ['ruby'] },
  { extensions: ['.sh'], patterns: ['*.sh', '.env*'], runner: () => ['sh'] },
  { extensions: ['.php'], patterns: ['*.php', '.env*'], runner: () => ['php'] },
];

/** A file such as `bin/www` that asks for Node, but that the system cannot start by itself. */
function isPlainNodeScript(path: string): boolean {
  return !runsByItself(path) && hasNodeShebang(headOf(path));
}

/** The language of a script file, which need not exist, or of a directory with a `package.json`. */
export function languageOf(word: string, cwd: string): Language | undefined {
  const path = resolve(cwd, word);
  if (kindOf(path) === 'directory') return kindOf(resolve(path, 'package.json')) && JAVASCRIPT;
  if (extname(word) === '' && isPlainNodeScript(path)) return JAVASCRIPT;
  return LANGUAGES.find(({ extensions }) => extensions.includes(extname(word)));
}

/** A language's patterns, widened so that an entry of `paths` such as `views/*.html` counts. */
export function guessedPatterns(language: Language, paths: readonly string[]): string[] {
  const named = paths.map((path) => basename(path)).filter((name) => /\*.*\./.test(name));
  return [...new Set([...language.patterns, ...named])];
}

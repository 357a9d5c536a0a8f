import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, join, posix, resolve } from 'node:path';
import { withSlashes } from '../support/paths.ts';
import { findUp, type Host, headOf, kindOf, runsByItself } from './host.ts';
import { hasNodeShebang } from './node/script.ts';
import { findPython } from './python.ts';

export interface Language {
  readonly extensions: readonly string[];
  /** What to watch when the config does not say. */
  readonly patterns: readonly string[];
  readonly runner: 'node' | 'tsx' | ((host: Host) => string[]);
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
  { extensions: ['.ts', '.tsx', '.mts', '.cts', '.jsx'], patterns: NODE_PATTERNS, runner: 'tsx' },
  { extensions: ['.go'], patterns: ['*.go', 'go.{mod,sum}', '.env*'], runner: () => ['go', 'run'] },
  { extensions: ['.rb'], patterns: ['*.rb', 'Gemfile', '.env*'], runner: () => ['ruby'] },
  { extensions: ['.sh'], patterns: ['*.sh', '.env*'], runner: () => ['sh'] },
  { extensions: ['.php'], patterns: ['*.php', '.env*'], runner: () => ['php'] },
];

/** The language of a script file, which need not exist, or of a directory with a `package.json`. */
export function languageOf(word: string, cwd: string): Language | undefined {
  const path = resolve(cwd, word);
  if (kindOf(path) === 'directory') return kindOf(resolve(path, 'package.json')) && JAVASCRIPT;
  // A file such as `bin/www` may ask for Node, although the system cannot start it by itself.
  if (!extname(word) && !runsByItself(path) && hasNodeShebang(headOf(path))) return JAVASCRIPT;
  return LANGUAGES.find(({ extensions }) => extensions.includes(extname(word)));
}

/** A language's patterns, widened so that an entry of `paths` such as `views/*.html` counts. */
export function guessedPatterns(language: Language, paths: readonly string[]): string[] {
  const named = paths.map((path) => basename(path)).filter((name) => /\*.*\./.test(name));
  return [...new Set([...language.patterns, ...named])];
}

/**
 * `go run main.go` compiles that file without the rest of its package, so this names the whole
 * package. In a directory of several programs, it names the file alone.
 */
export function goTarget(file: string, cwd: string): string[] {
  const directory = resolve(cwd, dirname(file));
  const sourceOf = (name: string): string =>
    kindOf(join(directory, name)) === 'file' ? readFileSync(join(directory, name), 'utf8') : '';
  const isInPackage = (name: string): boolean =>
    /^[^._].*(?<!_test)\.go$/.test(name) &&
    /^package main\b/m.test(sourceOf(name)) &&
    !/^\/\/ ?(go:build|\+build) ignore/m.test(sourceOf(name));
  if (!isInPackage(basename(file))) return [file];
  const others = readdirSync(directory).filter(
    (name) => name !== basename(file) && isInPackage(name),
  );
  if (others.length === 0 || others.some((name) => /^func main\(/m.test(sourceOf(name))))
    return [file];
  // Outside a module, Go takes only a list of files.
  if (!findUp('go.mod', directory))
    return [file, ...others.map((name) => join(dirname(file), name))];
  // Without a leading dot, Go would take the directory for an import path.
  const path = posix.normalize(withSlashes(dirname(file)));
  return [isAbsolute(path) || /^\.\.?(\/|$)/.test(path) ? path : `./${path}`];
}

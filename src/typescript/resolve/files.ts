import { join } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { isFile, readText } from '../../support/files.ts';
import { isInstalled } from '../../support/paths.ts';

const SOURCE_EXTENSIONS: Readonly<Record<string, readonly string[]>> = {
  '.js': ['.ts', '.tsx', '.js', '.jsx'],
  '.jsx': ['.tsx', '.ts', '.jsx', '.js'],
  '.mjs': ['.mts', '.mjs'],
  '.cjs': ['.cts', '.cjs'],
};
const OWN_EXTENSIONS = ['.ts', '.tsx', '.jsx', '.js', '.json'];
/** If an installed package has its source beside its build, the build is the one to run. */
const INSTALLED_EXTENSIONS = ['.js', '.json', '.ts', '.tsx', '.jsx'];

/** Whether Node cannot run the file as it is. */
export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|[jt]sx)$/.test(file);
}

const MODULE_SYNTAX = /^[ \t]*(import(\s+[\w$]|\s*[{*"'])|export(\s+\w|\s*[{*]))/m;

/** Whether a line looks like an `import` or `export` statement. It may be inside a string. */
export function mayHaveModuleSyntax(code: string): boolean {
  return MODULE_SYNTAX.test(code);
}

export function isPathRequest(request: string): boolean {
  return /^(\.\.?([\\/]|$)|[\\/]|[a-z]:[\\/])/i.test(request);
}

/** Splits `@scope/name/sub/path` into the name of the package and the path inside it. */
export function splitRequest(request: string): [name: string, subpath: string] {
  const [, name = '', subpath = ''] = /^((?:@[^/]*\/)?[^/]*)\/?(.*)$/s.exec(request) ?? [];
  return [name, subpath];
}

/** What the `*` of a pattern in `paths` or `typesVersions` stands for in a name, if it matches. */
export function matchStar(pattern: string, name: string): string | undefined {
  const [prefix = '', suffix] = pattern.split('*');
  if (suffix === undefined) return name === pattern ? '' : undefined;
  const fits = name.startsWith(prefix) && name.endsWith(suffix);
  return fits ? name.slice(prefix.length, name.length - suffix.length) : undefined;
}

/** The package.json in a directory. One that cannot be read is empty. */
export function manifestIn(directory: string): Record<string, unknown> | undefined {
  const file = join(directory, 'package.json');
  return isFile(file) ? { ...attempt(() => JSON.parse(readText(file))) } : undefined;
}

function namesFor(path: string): string[] {
  if (/([\\/]|\.d\.[cm]?ts)$/.test(path)) return [];
  const [, stem, extension = ''] = /^(.*)(\.[cm]?jsx?)$/s.exec(path) ?? [];
  const sources = SOURCE_EXTENSIONS[extension]?.map((source) => stem + source) ?? [];
  const extended = (extensions: string[]): string[] => extensions.map((added) => path + added);
  if (isInstalled(path)) return [path, ...sources, ...extended(INSTALLED_EXTENSIONS)];
  if (/\.([cm]?[jt]sx?|json|node)$/.test(path))
    return [...sources, path, ...extended(OWN_EXTENSIONS)];
  return [...extended(OWN_EXTENSIONS), path];
}

/** Every file whose creation would let an import of this path succeed. */
export function possibleFiles(path: string): string[] {
  return [...namesFor(path), ...namesFor(join(path, 'index')), join(path, 'package.json')];
}

/** The file that a path means to TypeScript: with another extension, with none, or as a directory. */
export function findFile(path: string): string | undefined {
  const file = namesFor(path).find(isFile);
  if (file) return file;
  const main = manifestIn(path)?.main;
  const entries = typeof main === 'string' ? [main, `${main}/index`, 'index'] : ['index'];
  return entries.flatMap((entry) => namesFor(join(path, entry))).find(isFile);
}

/** The file that declares the types of a path, which may be that of JavaScript or of a directory. */
export function findDeclarations(path: string): string | undefined {
  const isTyped = (file: string): boolean => /\.[cm]?tsx?$/.test(file) && isFile(file);
  const beside = (file: string): string[] => [
    file,
    file.replace(/(?:\.([cm]?)[jt]s)?$/, '.d.$1ts'),
    ...namesFor(file),
  ];
  const file = beside(path).find(isTyped);
  if (file) return file;
  const { types, typings, main } = manifestIn(path) ?? {};
  return [typings, types, main, 'index']
    .flatMap((entry) => (typeof entry === 'string' ? [entry, `${entry}/index`] : []))
    .flatMap((entry) => beside(join(path, entry)))
    .find(isTyped);
}

/** The first of these paths that means a file. */
export function findFirst(paths: Iterable<string>, find = findFile): string | undefined {
  for (const path of paths) {
    const file = find(path);
    if (file) return file;
  }
  return undefined;
}

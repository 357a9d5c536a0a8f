import type { KindOf } from '../host.ts';

/** Node's own extensions come first, so that a name means here what it means to `node`. */
const ENTRY_EXTENSIONS = ['.js', '.ts', '.tsx', '.mjs', '.cjs', '.mts', '.cts', '.jsx'];

/**
 * The script that a word names for Node: a file, a file without its extension, or a directory.
 * A directory with a package.json is returned as it is, because its `main` decides.
 */
export function findEntry(
  word: string,
  kindOf: KindOf,
  prefersTypeScript = false,
): string | undefined {
  if (kindOf(word) === 'file') return word;
  const extensions = prefersTypeScript ? ['.ts', '.tsx', ...ENTRY_EXTENSIONS] : ENTRY_EXTENSIONS;
  const complete = (stem: string): string | undefined =>
    extensions.map((extension) => stem + extension).find((path) => kindOf(path) === 'file');
  const directory = word.replace(/[\\/]+$/, '');
  return (
    complete(word) ?? (kindOf(`${directory}/package.json`) ? word : complete(`${directory}/index`))
  );
}

import { basename, extname } from 'node:path';
import { contentOf } from './file-states.ts';

/** The extensions that an import may leave out. The empty one matches a directory. */
const RESOLVABLE = /^(|\.([cm]?[jt]s|[jt]sx|json|node))$/i;
/** Imports use these files without naming them, so a new one can redirect any import. */
const IMPLICIT = /^(index|[jt]sconfig)$/;

export type ImportTest = (target: string) => boolean;

export const anyImport: ImportTest = () => true;

function nameBeforeDot(name: string): string {
  return name.replace(/(?<=.)\..*/s, '').toLowerCase();
}

/**
 * Tells which imports may resolve to another file, now that these paths have appeared or gone. An
 * import shares a name with its target, unless a config maps one to the other.
 * @param configs The tsconfig and package.json files.
 */
export function affectedImports(
  moved: readonly string[],
  configs: readonly string[],
): ImportTest | undefined {
  // Names with other extensions are kept, since `v1.2` may be a directory.
  const names = moved.map((path) => basename(path).toLowerCase());
  if (names.length === 0) return undefined;
  const stems = names.filter((name) => RESOLVABLE.test(extname(name))).map(nameBeforeDot);
  const texts = stems.length > 0 ? configs.map((file) => contentOf(file).toLowerCase()) : [];
  const isMapped = (stem: string): boolean =>
    texts.some((text) => text.includes(`/${stem}`) || text.includes(`"${stem}`));
  if (stems.some((stem) => IMPLICIT.test(stem) || isMapped(stem))) return anyImport;
  const allStems = new Set(names.map(nameBeforeDot));
  return (target) => target.split(/[\\/:]/).some((segment) => allStems.has(nameBeforeDot(segment)));
}

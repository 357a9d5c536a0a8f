import { pathToFileURL } from 'node:url';
import { isInstalled } from '../../support/paths.ts';
import { commonJs } from '../internals/commonjs.ts';
import { type EsmCache, fileOf } from './esm-cache.ts';
import type { Preparation } from './preparation.ts';
import { guardAgainstSideEffects } from './side-effects.ts';
import { compilingEagerly } from './warm-up.ts';

/** The directory of the installed package that a file belongs to. */
function packageOf(file: string): string | undefined {
  return /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/s.exec(file)?.[0];
}

/** The installed files that the project's ES modules import, in the order that they would run. */
function importedPackages(esm: EsmCache, roots: readonly string[]): string[] {
  const seen = new Set<string>();
  const visit = (url: string): string[] => {
    const { file, imports = [] } = seen.has(url) ? {} : (esm.modules.get(url) ?? {});
    seen.add(url);
    return file && isInstalled(file) ? [file] : imports.flatMap(visit);
  };
  return roots.flatMap((file) => visit(pathToFileURL(file).href));
}

/** Runs the installed packages that the last run loaded. One that has a side effect ends the process. */
export async function evaluatePackages(
  preparation: Preparation,
  skipped: readonly string[],
): Promise<void> {
  const { caches, requirements, imports } = preparation;
  const { esm } = caches;
  const ownImports = [...imports].filter((file) => !isInstalled(file));
  const required = requirements
    .filter(([parent, , file]) => parent && packageOf(file) !== packageOf(parent))
    .flatMap((requirement) => caches.resolutions.get(requirement) ?? []);
  const files = [...(esm ? importedPackages(esm, ownImports) : []), ...required];
  const importersOfOwnFiles = esm?.withImporters(
    ({ file }) => file !== undefined && !isInstalled(file),
  );
  const leftOut = new Set(skipped.map(packageOf));
  for (const url of importersOfOwnFiles ?? []) leftOut.add(packageOf(fileOf(url) ?? ''));
  const startedAt = Date.now();
  const read = new Set<string>();
  const guard = guardAgainstSideEffects((path) => read.add(path));
  await compilingEagerly(async () => {
    for (const file of new Set(files)) {
      if (!isInstalled(file) || leftOut.has(packageOf(file))) continue;
      await guard.run(file, () =>
        esm?.isSourceText(file) ? import(pathToFileURL(file).href) : commonJs._load(file, null),
      );
    }
  });
  guard.remove();
  const evaluated = [
    ...Object.keys(commonJs._cache).filter(
      (file) => commonJs._cache[file]?.loaded && isInstalled(file),
    ),
    ...((await esm?.evaluatedFiles()) ?? []),
  ];
  for (const file of evaluated) caches.tree.recordAbove(file, startedAt);
  for (const file of [...evaluated, ...read]) caches.pin(file, startedAt);
}

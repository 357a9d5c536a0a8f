import { pathToFileURL } from 'node:url';
import { attemptUnchecked } from '../../support/attempt.ts';
import { isInstalled } from '../../support/paths.ts';
import { enableCompileCache, flushCompileCache } from '../cache/compile-cache.ts';
import { send } from '../channel.ts';
import { blankModule, commonJs } from '../internals/commonjs.ts';
import type { Evaluation } from '../protocol.ts';
import { type EsmCache, pathOfUrl } from './esm-cache.ts';
import type { ModuleCaches } from './module-caches.ts';
import type { Preparation } from './preparation.ts';
import { SideEffectGuard } from './side-effects.ts';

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

/** The files through which the last run entered a package, in order. */
function entriesOf({ esm, resolutions }: ModuleCaches, { loaded }: Evaluation): string[] {
  const ownImports = loaded.imports.filter((file) => !isInstalled(file));
  const required = loaded.requirements
    .filter(([parent, , file]) => parent && packageOf(file) !== packageOf(parent))
    .flatMap((requirement) => resolutions.get(requirement) ?? []);
  // The guard cannot stop an ES module from running the project's modules that it imports.
  const importers = esm?.withImporters(({ file }) => file !== undefined && !isInstalled(file));
  const leftOut = new Set([...(importers ?? [])].map((url) => packageOf(pathOfUrl(url) ?? '')));
  return [...new Set([...(esm ? importedPackages(esm, ownImports) : []), ...required])].filter(
    (file) => isInstalled(file) && !leftOut.has(packageOf(file)),
  );
}

/** The side effect of a file or of any module below it, even one that another file loaded first. */
function effectOf(entry: string, guard: SideEffectGuard, esm?: EsmCache): string | undefined {
  const reached = new Set(guard.culprits.size > 0 ? [entry] : []);
  for (const file of reached) {
    if (guard.culprits.has(file)) return guard.culprits.get(file);
    for (const child of commonJs._cache[file]?.children ?? []) reached.add(`${child.filename}`);
    for (const url of esm?.modules.get(pathToFileURL(file).href)?.imports ?? [])
      reached.add(pathOfUrl(url) ?? entry);
  }
  return undefined;
}

/**
 * Runs the installed packages that the last run loaded, and tells reloader its verdict on each. A
 * standby stops at the first package that has not been tried. A trial goes through all of them.
 */
export async function evaluatePackages(
  preparation: Preparation,
  evaluation: Evaluation,
): Promise<void> {
  const { caches } = preparation;
  const { esm } = caches;
  const { imports, requirements } = evaluation.loaded;
  // A package keeps the `require.main` and `module.parent` that it loads with, to find the app by them.
  const main = attemptUnchecked(() => commonJs._resolveFilename(`${process.argv[1]}`));
  if (main && !imports.includes(main)) Reflect.set(process, 'mainModule', blankModule(main));
  const requirers = new Map(
    requirements.map(([parent, , file]) => [file, parent] as const).reverse(),
  );
  const verdicts = new Map(evaluation.verdicts);
  const startedAt = Date.now();
  const guard = new SideEffectGuard(evaluation.setByApp);
  let untried: string | undefined;
  await preparation.compiling(async () => {
    enableCompileCache();
    for (const file of entriesOf(caches, evaluation)) {
      if (verdicts.get(file) === false) continue;
      if (!verdicts.has(file) && !evaluation.isTrial) untried = file;
      if (untried || preparation.isUrgent) return;
      const parent = requirers.get(file);
      await guard.run(file, () =>
        esm?.isSourceText(file)
          ? import(pathToFileURL(file).href)
          : commonJs._load(file, parent ? blankModule(parent) : undefined),
      );
      send({ type: 'verdict', file, effect: effectOf(file, guard, esm) });
    }
  });
  if (evaluation.isTrial) flushCompileCache();
  // A refused package may have left timers or handlers, which must not run without the guard.
  if (evaluation.isTrial || guard.culprits.size > 0) process.kill(process.pid, 'SIGKILL');
  guard.remove();
  const evaluated = [
    ...Object.keys(commonJs._cache).filter(
      (file) => commonJs._cache[file]?.loaded && isInstalled(file),
    ),
    ...((await esm?.evaluatedFiles()) ?? []),
  ];
  for (const file of evaluated) caches.tree.recordAbove(file, startedAt);
  for (const file of [...evaluated, ...guard.paths]) caches.pin(file, startedAt);
  send({ type: 'evaluated', variables: [...guard.variables], untried });
}

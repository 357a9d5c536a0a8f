import { join, relative } from 'node:path';
import { fs } from '../../runtime/cache/fs.ts';
import { attempt } from '../../support/attempt.ts';
import { isInstalled } from '../../support/paths.ts';
import type { Libraries } from '../libraries.ts';
import { memo } from '../memo.ts';
import type { Projects } from '../projects.ts';
import type { Tsconfig } from '../tsconfig.ts';
import { findFile, findFirst, isPathRequest } from './files.ts';
import { type Package, type Packages, splitRequest } from './packages.ts';

/** Where a bundler that needs no `outDir` usually puts what it builds from `src`. */
const USUAL_OUTPUT = /^(?:dist|build|lib|out)[\\/](?:(?:esm|cjs)[\\/])?(.*?)(?:\.[cm]?js)?$/s;

function sourceIn(tsconfigs: readonly Tsconfig[], output: string): string | undefined {
  return findFirst(tsconfigs.flatMap((tsconfig) => tsconfig.sourcesOf(output)));
}

/** Resolves into the importer's own package and linked ones, whose builds may be old or missing. */
export class Workspace {
  private readonly tsconfigs = new Map<string, Tsconfig[]>();

  constructor(
    private readonly projects: Projects,
    private readonly packages: Packages,
    private readonly libraries: Libraries,
  ) {}

  /** @param from The importer's directory. */
  resolve(
    request: string,
    from: string,
    conditions: readonly string[],
    project?: Tsconfig,
  ): string | undefined {
    const own = this.packages.scopeOf(from);
    const directory = request.startsWith('#')
      ? own?.directory
      : this.packages.locate(splitRequest(request)[0], from);
    const target = directory && !isInstalled(directory) && this.packages.scopeOf(directory);
    if (!target || target.directory !== directory) return undefined;
    // tsc would rebuild the importer's project and those that it refers to, and no others.
    const rebuilt = project ? [...this.projects.withReferences(project.path)] : [];
    const custom = project?.options.customConditions ?? [];
    for (const path of this.targetsIn(target, request, [...conditions, ...custom])) {
      const file =
        sourceIn(rebuilt, path) ??
        (target === own ? this.sourceOf(target, path) : undefined) ??
        findFile(path) ??
        this.sourceOf(target, path) ??
        findFile(join(directory, relative(directory, path).replace(USUAL_OUTPUT, 'src/$1')));
      if (file) return file;
    }
    return undefined;
  }

  private targetsIn(
    { directory, main, exports, imports }: Package,
    request: string,
    conditions: readonly string[],
  ): string[] {
    const [, subpath] = splitRequest(request);
    const isInternal = request.startsWith('#');
    if (!isInternal && !exports) return [join(directory, subpath || `${main ?? 'index.js'}`)];
    const { resolveExports, resolveImports } = this.libraries.script('resolve-pkg-maps');
    const targets = attempt(() =>
      isInternal
        ? resolveImports(imports ?? {}, request, conditions)
        : resolveExports(exports ?? {}, subpath, conditions),
    );
    return (targets ?? []).filter(isPathRequest).map((target) => join(directory, target));
  }

  /** Any tsconfig of the package may be the one that builds it, such as tsconfig.build.json. */
  private sourceOf({ directory }: Package, output: string): string | undefined {
    const tsconfigs = memo(this.tsconfigs, directory, () =>
      (attempt(() => fs.readdirSync(directory)) ?? [])
        .filter((name) => /^tsconfig.*\.json$/.test(name))
        .flatMap((name) => [...this.projects.withReferences(join(directory, name))]),
    );
    return sourceIn(tsconfigs, output);
  }
}

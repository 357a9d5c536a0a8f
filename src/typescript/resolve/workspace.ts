import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { isInstalled } from '../../support/paths.ts';
import { loaderError } from '../errors.ts';
import { memo } from '../memo.ts';
import type { Projects } from '../projects.ts';
import type { Tsconfig } from '../tsconfig.ts';
import { findFile, findFirst, splitRequest } from './files.ts';
import { type Package, type Packages, targetsIn } from './packages.ts';

/** Where a bundler that needs no `outDir` usually puts what it builds from `src`. */
const USUAL_OUTPUT = /^(?:dist|build|lib|out)[\\/](?:(?:esm|cjs)[\\/])?(.*?)(?:\.[cm]?js)?$/s;

/**
 * The sources from which these tsconfigs could build a file. If one tsconfig includes all of
 * them, it is taken to build the whole package, and its source wins.
 */
function sourcesIn(tsconfigs: readonly Tsconfig[], output: string): string[] {
  const found = tsconfigs.flatMap((tsconfig) => {
    const source = findFirst(tsconfig.sourcesOf(output));
    return source ? [{ tsconfig, source }] : [];
  });
  const own = found.filter(({ tsconfig, source }) => tsconfig.includes(source));
  const whole = own.filter(({ tsconfig }) => own.every(({ source }) => tsconfig.includes(source)));
  const best = [whole, own, found].find((each) => each.length > 0) ?? [];
  return [...new Set(best.map(({ source }) => source))];
}

/** Resolves into the importer's own package and linked ones, whose builds may be old or missing. */
export class Workspace {
  private readonly tsconfigs = new Map<string, Tsconfig[]>();

  constructor(
    private readonly projects: Projects,
    private readonly packages: Packages,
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
    for (const path of targetsIn(target, request, [...conditions, ...custom])) {
      const built = findFile(path);
      let sources = sourcesIn(rebuilt, path);
      if (sources.length === 0 && (target === own || !built))
        sources = sourcesIn(this.tsconfigsOf(target), path);
      const [source, other] = sources;
      if (other && !built)
        throw loaderError(
          `'${request}' leads to ${path}, which could be built from ${source} or from ${other}. Build the package, or give their tsconfigs different values of outDir.`,
        );
      const usual = join(directory, relative(directory, path).replace(USUAL_OUTPUT, 'src/$1'));
      const file = (other ? undefined : source) ?? built ?? findFile(usual);
      if (file) return file;
    }
    return undefined;
  }

  /** Any tsconfig of the package may be the one that builds it, such as tsconfig.build.json. */
  private tsconfigsOf({ directory }: Package): Tsconfig[] {
    return memo(this.tsconfigs, directory, () =>
      (attempt(() => readdirSync(directory)) ?? [])
        .filter((name) => /^tsconfig.*\.json$/.test(name))
        .flatMap((name) => [...this.projects.withReferences(join(directory, name))]),
    );
  }
}

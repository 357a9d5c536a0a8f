import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { PathConditions, PathConditionsMap } from 'resolve-pkg-maps';
import { commonJs } from '../../runtime/internals/commonjs.ts';
import { attemptUnchecked } from '../../support/attempt.ts';
import { realPath } from '../../support/files.ts';
import { library } from '../libraries.ts';
import { memo } from '../memo.ts';
import { isPathRequest, manifestIn, matchStar, splitRequest } from './files.ts';

export interface Package {
  readonly directory: string;
  readonly name?: string;
  readonly version?: string;
  readonly type?: string;
  readonly main?: string;
  readonly types?: string;
  readonly typings?: string;
  readonly typesVersions?: Record<string, Record<string, string[]>>;
  readonly exports?: PathConditions;
  readonly imports?: PathConditionsMap;
}

interface PlugAndPlay {
  findPnpApi?(path: string): { resolveToUnqualified(name: string, issuer: string): string } | null;
}

/** A module is taken to have the same types however it is loaded. */
export const TYPE_CONDITIONS = ['node', 'import', 'require'];

/** The paths in a package that a bare import or an import with `#` stands for. */
export function targetsIn(
  { directory, main, exports, imports }: Package,
  request: string,
  conditions: readonly string[],
): string[] {
  const [, subpath] = splitRequest(request);
  const isInternal = request.startsWith('#');
  if (!isInternal && !exports) return [join(directory, subpath || `${main ?? 'index.js'}`)];
  const { resolveExports, resolveImports } = library('resolve-pkg-maps');
  const targets = attemptUnchecked(() =>
    isInternal
      ? resolveImports(imports ?? {}, request, conditions)
      : resolveExports(exports ?? {}, subpath, conditions),
  );
  return (targets ?? []).filter(isPathRequest).map((target) => join(directory, target));
}

/** Where a package may keep the types of an import, which `typesVersions` can redirect. */
export function typeTargetsIn(target: Package, request: string): string[] {
  const { directory, types, typings = types, typesVersions = {} } = target;
  const isInternal = request.startsWith('#');
  const mapped =
    target.exports || isInternal ? targetsIn(target, request, ['types', ...TYPE_CONDITIONS]) : [];
  if (isInternal) return mapped;
  const [, subpath] = splitRequest(request);
  const name = `${subpath || typings || 'index'}`.replace(/^\.\//, '');
  // A range with an upper limit is for older versions of TypeScript.
  const [, patterns = {}] =
    Object.entries(typesVersions).find(([range]) => !range.includes('<')) ?? [];
  const redirected = Object.entries(patterns).flatMap(([pattern, paths]) => {
    const star = matchStar(pattern, name);
    if (star === undefined) return [];
    return [paths].flat().map((path) => `${path}`.replace('*', () => star));
  });
  // The older values of `moduleResolution` take no notice of `exports`.
  return [...mapped, ...[...redirected, subpath].map((path) => join(directory, path))];
}

/** Locates packages and reads their manifests. */
export class Packages {
  private readonly scopes = new Map<string, Package | undefined>();
  private readonly directories = new Map<string, string | undefined>();

  /** The package that a directory belongs to. */
  scopeOf(directory: string): Package | undefined {
    return memo(this.scopes, directory, () => {
      const manifest = manifestIn(directory);
      if (manifest) return { ...manifest, directory };
      const isTop = directory === dirname(directory) || basename(directory) === 'node_modules';
      return isTop ? undefined : this.scopeOf(dirname(directory));
    });
  }

  /** Whether the file's extension or its package makes it an ES module. */
  isEsm(file: string): boolean {
    if (/\.[cm][jt]s$/.test(file)) return /\.m.s$/.test(file);
    return this.scopeOf(dirname(file))?.type === 'module';
  }

  /** The real directory of the package that has this name, seen from another directory. */
  locate(name: string, from: string): string | undefined {
    const own = this.scopeOf(from);
    return own?.name === name && own.exports ? own.directory : this.installed(name, from);
  }

  private installed(name: string, from: string): string | undefined {
    return memo(this.directories, `${from}\0${name}`, () => {
      if (process.versions.pnp) {
        const issuer = join(from, '/');
        const found = attemptUnchecked(() =>
          (commonJs as PlugAndPlay).findPnpApi?.(issuer)?.resolveToUnqualified(name, issuer),
        );
        return found && realPath(join(found, '.'));
      }
      const directory = join(from, 'node_modules', name);
      if (existsSync(directory)) return realPath(directory);
      return from === dirname(from) ? undefined : this.installed(name, dirname(from));
    });
  }
}

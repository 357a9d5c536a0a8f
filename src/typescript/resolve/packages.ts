import { basename, dirname, join } from 'node:path';
import type { PathConditions, PathConditionsMap } from 'resolve-pkg-maps';
import { fs, isFile, readText, realPath } from '../../runtime/cache/fs.ts';
import { commonJs } from '../../runtime/internals/commonjs.ts';
import { attempt } from '../../support/attempt.ts';
import { memo } from '../memo.ts';

export interface Package {
  readonly directory: string;
  readonly name?: string;
  readonly version?: string;
  readonly type?: string;
  readonly main?: string;
  readonly exports?: PathConditions;
  readonly imports?: PathConditionsMap;
}

interface PlugAndPlay {
  findPnpApi?(path: string): { resolveToUnqualified(name: string, issuer: string): string } | null;
}

/** Splits `@scope/name/sub/path` into the name of the package and the path inside it. */
export function splitRequest(request: string): [name: string, subpath: string] {
  const [, name = '', subpath = ''] = /^((?:@[^/]*\/)?[^/]*)\/?(.*)$/s.exec(request) ?? [];
  return [name, subpath];
}

/** Locates packages and reads their manifests. */
export class Packages {
  private readonly scopes = new Map<string, Package | undefined>();
  private readonly directories = new Map<string, string | undefined>();

  /** The package that a directory belongs to. */
  scopeOf(directory: string): Package | undefined {
    return memo(this.scopes, directory, () => {
      const manifest = join(directory, 'package.json');
      if (isFile(manifest)) return { ...attempt(() => JSON.parse(readText(manifest))), directory };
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
    return memo(this.directories, `${from}\0${name}`, () => {
      const own = this.scopeOf(from);
      if (own?.name === name && own.exports) return own.directory;
      const issuer = join(from, '/');
      const found = process.versions.pnp
        ? attempt(() =>
            (commonJs as PlugAndPlay).findPnpApi?.(issuer)?.resolveToUnqualified(name, issuer),
          )
        : commonJs
            ._nodeModulePaths(from)
            .map((directory) => join(directory, name))
            .find((directory) => fs.existsSync(directory));
      return found && realPath(join(found, '.'));
    });
  }
}

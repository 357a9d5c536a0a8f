import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { codeOf } from '../../support/errors.ts';
import { realPath } from '../../support/files.ts';
import { isInstalled } from '../../support/paths.ts';
import { explainMissing, rethrown } from '../errors.ts';
import { memo } from '../memo.ts';
import type { Projects } from '../projects.ts';
import type { Tsconfig } from '../tsconfig.ts';
import {
  findDeclarations,
  findFile,
  findFirst,
  isPathRequest,
  isTypeScript,
  splitRequest,
} from './files.ts';
import { type Package, type Packages, TYPE_CONDITIONS, typeTargetsIn } from './packages.ts';
import { Workspace } from './workspace.ts';

const NOT_FOUND =
  /^((ERR_)?MODULE_NOT_FOUND|ERR_UNSUPPORTED_DIR_IMPORT|ERR_PACKAGE_(PATH_NOT_EXPORTED|IMPORT_NOT_DEFINED))$/;

export interface Import {
  /** A path or a bare name, never a URL. */
  readonly request: string;
  /** The specifier in the source, where that differs. */
  readonly written?: string;
  /** Undefined for the entry. */
  readonly importer?: string;
  /** The conditions that Node applies to `exports` and `imports`. */
  readonly conditions: readonly string[];
}

function absolutePath(request: string, importer = ''): string {
  const isDirectory = /(^|[\\/])\.{0,2}$/.test(request);
  return join(resolve(dirname(importer), request), isDirectory ? '/' : '');
}

/** The path that Node looked for in vain, where its error gives one. */
function missingPath({ url, message }: Error & { url?: string }): string[] {
  const path = url ? fileURLToPath(url) : /^Cannot find \w+ '(.+?)'/.exec(message)?.[1];
  return path && isAbsolute(path) ? [path] : [];
}

/** What TypeScript adds to Node's resolution. Any other import is left to Node. */
export class Resolver {
  private readonly workspace: Workspace;
  private readonly realPaths = new Map<string, string>();

  constructor(
    private readonly projects: Projects,
    private readonly packages: Packages,
  ) {
    this.workspace = new Workspace(projects, packages);
  }

  /** The file to load in place of the one that Node would choose. */
  resolve({ request, importer, conditions }: Import): string | undefined {
    if (!importer || isBuiltin(request)) return undefined;
    const project = this.projects.of(importer);
    if (isPathRequest(request)) {
      const prefersSource = isTypeScript(importer) || project?.options.allowJs;
      return prefersSource ? findFile(absolutePath(request, importer)) : undefined;
    }
    if (isInstalled(importer)) return undefined;
    return (
      this.throughAlias(request, dirname(importer), project) ??
      this.workspace.resolve(request, dirname(importer), conditions, project)
    );
  }

  /** The TypeScript or declaration file behind an import. */
  resolveTypes(request: string, importer: string): string | undefined {
    if (isBuiltin(request)) return undefined;
    const own = isInstalled(importer)
      ? undefined
      : this.resolve({ request, importer, conditions: TYPE_CONDITIONS });
    if (own?.endsWith('.json')) return undefined;
    const paths = own ? [own] : this.pathsOf(request, importer);
    const inPackages = (): string[] =>
      this.typePackages(request, importer).flatMap((target) => typeTargetsIn(target, request));
    const file = findFirst(paths, findDeclarations) ?? findFirst(inPackages(), findDeclarations);
    return file && memo(this.realPaths, file, () => realPath(file));
  }

  /** The directories of the installed packages that the types of an import come from. */
  installedTypes(request: string, importer: string): string[] {
    const directories = this.typePackages(request, importer).map(({ directory }) => directory);
    const installed = directories.filter(isInstalled);
    const wanted = { request, importer, conditions: TYPE_CONDITIONS };
    return installed.length === 0 || this.resolve(wanted) ? [] : installed;
  }

  /** The package that an import names, and its `@types`. */
  private typePackages(request: string, importer: string): Package[] {
    if (isPathRequest(request) || isBuiltin(request)) return [];
    const from = dirname(importer);
    const [name] = splitRequest(request);
    const names = [name, `@types/${name.replace(/^@(.*)\//, '$1__')}`];
    const directories = request.startsWith('#')
      ? [from]
      : names.map((each) => this.packages.locate(each, from));
    return directories.flatMap((directory) =>
      directory ? (this.packages.scopeOf(directory) ?? { directory }) : [],
    );
  }

  /** Where an import points by its own path or through an alias, whether or not a file is there. */
  pathsOf(request: string, importer: string): string[] {
    if (isPathRequest(request)) return [absolutePath(request, importer)];
    return this.projects.of(importer)?.aliasTargets(request) ?? [];
  }

  /** Whether an import is a path, or matches a pattern of `paths`. */
  meansOwnFile(request: string, importer: string): boolean {
    return isPathRequest(request) || Boolean(this.projects.of(importer)?.hasPathsFor(request));
  }

  /** The file to load after Node has found none. Throws Node's error, explained, if there is none. */
  recover({ request, written = request, importer }: Import, error: unknown): string {
    if (!NOT_FOUND.test(`${codeOf(error)}`)) throw rethrown(error);
    const failure = error as Error;
    const isOwn = importer !== undefined && !isInstalled(importer);
    const projects = isOwn ? [this.projects.of(importer), ...this.projects.fallbacks()] : [];
    const paths = isPathRequest(request)
      ? [absolutePath(request, importer)]
      : [
          ...projects.flatMap((project) => project?.aliasTargets(request) ?? []),
          ...missingPath(failure),
          ...this.withoutExports(request, importer),
        ];
    const file = findFirst(paths);
    if (file) return file;
    throw isOwn ? explainMissing(failure, written, importer, paths) : rethrown(error);
  }

  /** The path of an import from a package that has no `exports` to restrict it. */
  private withoutExports(request: string, importer = ''): string[] {
    const [name, subpath] = splitRequest(request);
    const directory = this.packages.locate(name, resolve(dirname(importer)));
    const isOpen = directory && !this.packages.scopeOf(directory)?.exports;
    return isOpen ? [join(directory, subpath)] : [];
  }

  /** The file that `paths` or `baseUrl` gives a bare import, unless they only supply its types. */
  private throughAlias(request: string, from: string, project?: Tsconfig): string | undefined {
    const file = findFirst(project?.aliasTargets(request) ?? []);
    if (!file || !project || (isTypeScript(file) && !isInstalled(file))) return file;
    const directory = this.packages.locate(splitRequest(request)[0], from);
    if (!directory) return file;
    // `"*": ["node_modules/*"]` must not bypass `exports`, nor config.json hide the package `config`.
    const isSamePackage = realPath(file).startsWith(join(directory, '/'));
    return isSamePackage || !project.hasPathsFor(request) ? undefined : file;
  }
}

import fs from 'node:fs';
import { dirname, extname } from 'node:path';
import { type CompileFunctionOptions, compileFunction, constants } from 'node:vm';
import { CodeCache } from '../cache/code-cache.ts';
import { CAN_CACHE_CODE } from '../cache/compile-cache.ts';
import {
  blankModule,
  type CommonJsModule,
  commonJs,
  type Extension,
  mayImport,
} from '../internals/commonjs.ts';
import { SourceMapCache } from './source-map-cache.ts';

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];
/** Compiling all of a larger file costs more memory than the time is worth. */
const LARGEST_FILE = 1024 * 1024;
/** A smaller file is compiled sooner than its code is read from the disk. */
const SMALLEST_CACHED_FILE = 1500;

type Body = ((...args: unknown[]) => unknown) & {
  readonly cachedDataRejected?: boolean;
  cachedData?: Buffer;
};

interface Prepared {
  /** The source as the TypeScript loader hands it to Node. */
  readonly code: string;
  readonly format?: string;
  readonly body?: Body;
  readonly json?: unknown;
}

function compile(code: string, filename: string, options?: CompileFunctionOptions): Body {
  const importModuleDynamically = constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
  return compileFunction(code, PARAMETERS, {
    ...options,
    filename,
    importModuleDynamically,
  }) as Body;
}

/** Node warns once that `import()` in such code is experimental. This uses up that warning. */
export async function silenceImportWarning(): Promise<void> {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  // It fails, and so leaves no module behind.
  const imported = compile('return import("node:")', __filename)() as Promise<unknown>;
  await imported.catch(() => {});
  process.emitWarning = emitWarning;
}

/** What Node passes to a module as `require`. */
function requireOf(module: CommonJsModule): unknown {
  // As properties they keep their names, which the bundler would change.
  const { require, resolve, paths } = {
    require: (id: string): unknown => module.require(id),
    resolve: (request: string, options?: unknown): string =>
      commonJs._resolveFilename(request, module, false, options),
    paths: (request: string): unknown => commonJs._resolveLookupPaths(request, module),
  };
  return Object.assign(require, {
    resolve: Object.assign(resolve, { paths }),
    main: process.mainModule,
    extensions: commonJs._extensions,
    cache: commonJs._cache,
  });
}

/** CommonJS files that are read, transformed and compiled, but not run. */
export class CommonJsCache {
  /** Whether any of the code may go on to load an ES module. */
  importsEsm = false;
  private readonly files = new Map<string, Prepared>();
  private readonly sourceMaps = new SourceMapCache();
  private readonly codeCache = new CodeCache();

  constructor(private readonly transforms: boolean) {}

  /** Takes a file as far as Node's loader does before it compiles. Undefined for an ES module. */
  private load(file: string): Prepared | undefined {
    let loaded: Prepared | undefined;
    const module = blankModule(file);
    module._compile = (code, _, format) => {
      if ((format ?? 'commonjs') === 'commonjs') loaded = { code, format };
    };
    (commonJs._extensions[extname(file)] ?? commonJs._extensions['.js'])?.(module, file);
    return loaded;
  }

  private compileWithCache(code: string, file: string, stores: boolean): Body {
    if (!CAN_CACHE_CODE || code.length < SMALLEST_CACHED_FILE) return compile(code, file);
    const cachedData = this.codeCache.get(file, code);
    const cached = cachedData && compile(code, file, { cachedData });
    if (cached && !(cached.cachedDataRejected && stores)) return cached;
    const body = compile(code, file, { produceCachedData: stores });
    if (body.cachedData) this.codeCache.set(file, code, body.cachedData);
    body.cachedData = undefined;
    return body;
  }

  /** @param stores Whether there is time to keep the compiled code for the next standby. */
  add(file: string, stores: boolean): void {
    this.drop(file);
    if (
      !(this.transforms ? /^(|\.(c?[jt]s|[jt]sx|json))$/ : /^(|\.(c?js|json))$/).test(extname(file))
    )
      return;
    try {
      if (file.endsWith('.json')) {
        this.files.set(file, { code: '', json: JSON.parse(fs.readFileSync(file, 'utf8')) });
        return;
      }
      const { code, format } = this.load(file) ?? {};
      // The loader has more to do for a module that exports under this name.
      if (code === undefined || code.includes('"module.exports"')) return;
      this.importsEsm ||= mayImport(code);
      const body =
        code.length < LARGEST_FILE ? this.compileWithCache(code, file, stores) : undefined;
      if (body || this.transforms) this.files.set(file, { code, format, body });
      if (body) this.sourceMaps.add(file, code);
    } catch {
      // The app meets the same error when it gets there, if it does.
    }
  }

  drop(file: string): void {
    this.files.delete(file);
    this.sourceMaps.drop(file);
  }

  /**
   * Puts the cache in front of Node's loader, and behind any hook that the app will add.
   * @param isCurrent Whether Node's loader would still make the same code of a file.
   */
  install(isCurrent: (file: string) => boolean): void {
    const { files, sourceMaps } = this;
    const { prototype, wrap, wrapper, _extensions } = commonJs;
    const compileAsUsual = prototype._compile;
    const [opening, closing] = wrapper;
    prototype._compile = function _compile(content, filename, format) {
      const prepared = files.get(filename);
      files.delete(filename);
      const isWrappedAsUsual =
        commonJs.wrap === wrap &&
        commonJs.wrapper[0] === opening &&
        commonJs.wrapper[1] === closing;
      if (
        !prepared?.body ||
        prepared.code !== content ||
        !isWrappedAsUsual ||
        (format ?? 'commonjs') !== 'commonjs'
      ) {
        sourceMaps.drop(filename);
        return compileAsUsual.call(this, content, filename, format);
      }
      return prepared.body.call(
        this.exports,
        this.exports,
        requireOf(this),
        this,
        filename,
        dirname(filename),
      );
    };
    for (const ending of Object.getOwnPropertyNames(_extensions)) {
      _extensions[ending] = this.serve(_extensions[ending] as Extension, isCurrent);
    }
  }

  private serve(load: Extension, isCurrent: (file: string) => boolean): Extension {
    const { readFileSync } = fs;
    return (module, filename) => {
      const prepared = this.files.get(filename);
      // Some tools change what a file holds by patching `fs`.
      if (!prepared || fs.readFileSync !== readFileSync || !isCurrent(filename))
        load(module, filename);
      else if (prepared.json === undefined)
        module._compile(prepared.code, filename, prepared.format);
      else {
        module.exports = prepared.json;
        this.drop(filename);
      }
    };
  }
}

import { readFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { type CompileFunctionOptions, compileFunction, constants } from 'node:vm';
import { CAN_CACHE_CODE } from '../cache/compile-cache.ts';
import { Store } from '../cache/store.ts';
import {
  blankModule,
  type CommonJsModule,
  commonJs,
  type Extension,
  mayImport,
} from '../internals/commonjs.ts';
import { isRequireIntact } from '../internals/loader-state.ts';
import { expectMembers, requireInternal } from '../internals/private-api.ts';
import { PackageClock } from '../trace/startup.ts';
import { SourceMapCache } from './source-map-cache.ts';

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];
/** Compiling all of a larger file costs more memory than the time is worth. */
const LARGEST_FILE = 1024 * 1024;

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

/** Node warns once that `import()` is experimental in code from `compile`. This triggers that in silence. */
export async function silenceImportWarning(): Promise<void> {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  // The import fails, so it leaves no module behind.
  const imported = compile('return import("node:")', __filename)() as Promise<unknown>;
  await imported.catch(() => {});
  process.emitWarning = emitWarning;
}

/** Returns a way to run a module's compiled code just as Node's `_compile` does. */
function findRunner(): (body: Body, module: CommonJsModule, filename: string) => unknown {
  const helpers = requireInternal<{ makeRequireFunction(module: object): unknown }>(
    'modules/helpers',
  );
  const loader = requireInternal<{ kIsExecuting: symbol }>('modules/cjs/loader');
  expectMembers('helpers', helpers, ['makeRequireFunction']);
  expectMembers('loader', loader, ['kIsExecuting']);
  return (body, module, filename) => {
    const { exports } = module;
    const require = helpers.makeRequireFunction(module);
    Reflect.set(module, loader.kIsExecuting, true);
    const result = body.call(exports, exports, require, module, filename, dirname(filename));
    Reflect.set(module, loader.kIsExecuting, false);
    return result;
  };
}

/** CommonJS files that are read, transformed and compiled, but not run. */
export class CommonJsCache {
  /** Whether any of the code may go on to load an ES module. */
  importsEsm = false;
  private readonly files = new Map<string, Prepared>();
  private readonly sourceMaps = new SourceMapCache();
  private readonly codeCache = new Store(process.version);
  private readonly run = findRunner();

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
    if (!CAN_CACHE_CODE) return compile(code, file);
    const name = `${file} ${process.version}`;
    const cachedData = this.codeCache.getBytes(name, code);
    const cached = cachedData && compile(code, file, { cachedData });
    if (cached && !(cached.cachedDataRejected && stores)) return cached;
    const body = compile(code, file, { produceCachedData: stores });
    if (body.cachedData) this.codeCache.setBytes(name, code, body.cachedData);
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
        this.files.set(file, { code: '', json: JSON.parse(readFileSync(file, 'utf8')) });
        return;
      }
      const { code, format } = this.load(file) ?? {};
      // An export named "module.exports" replaces the exports, which only the loader does.
      if (code === undefined || code.includes('"module.exports"')) return;
      this.importsEsm ||= mayImport(code);
      const body =
        code.length < LARGEST_FILE ? this.compileWithCache(code, file, stores) : undefined;
      if (body || this.transforms) this.files.set(file, { code, format, body });
      if (body) this.sourceMaps.add(file, code);
    } catch {
      // Any error is left for the app, which meets it again if it loads this file.
    }
  }

  drop(file: string): void {
    this.files.delete(file);
    this.sourceMaps.drop(file);
  }

  /**
   * Puts the cache in front of Node's loader, and behind any hook that the app will add.
   * @param isCurrent Whether a file is still as the standby read it.
   */
  install(isCurrent: (file: string) => boolean): void {
    const { files, sourceMaps, run } = this;
    const { prototype, _extensions } = commonJs;
    const clock = new PackageClock();
    const compileAsUsual = prototype._compile;
    prototype._compile = function _compile(content, filename, format) {
      const { code, body } = files.get(filename) ?? {};
      files.delete(filename);
      clock.enter(filename);
      try {
        if (body && code === content && (format ?? 'commonjs') === 'commonjs' && isRequireIntact())
          return run(body, this, filename);
        sourceMaps.drop(filename);
        return compileAsUsual.call(this, content, filename, format);
      } finally {
        clock.leave();
      }
    };
    for (const ending of Object.getOwnPropertyNames(_extensions)) {
      _extensions[ending] = this.serve(_extensions[ending] as Extension, isCurrent);
    }
  }

  private serve(load: Extension, isCurrent: (file: string) => boolean): Extension {
    return (module, filename) => {
      const prepared = this.files.get(filename);
      if (!prepared || !isRequireIntact() || !isCurrent(filename)) load(module, filename);
      else if (prepared.json === undefined)
        module._compile(prepared.code, filename, prepared.format);
      else {
        module.exports = prepared.json;
        this.drop(filename);
      }
    };
  }
}

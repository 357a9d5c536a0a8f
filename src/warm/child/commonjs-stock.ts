import { readFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { setImmediate } from 'node:timers';
import { compileFunction } from 'node:vm';
import { type CommonJsModule, commonJs, type Extension, mayImport } from './commonjs.ts';
import type { Requirement } from './protocol.ts';

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];
/** Compiling all of a larger file costs more memory than the time is worth. */
const LARGEST_FILE = 1024 * 1024;
const TRANSFORMED = ['.js', '.ts', '.tsx', '.jsx', '.mjs'];

interface Compiled {
  readonly source: string;
  /** The source as the TypeScript loader hands it to Node. */
  readonly code: string;
  readonly body?: (...args: unknown[]) => unknown;
}

function blankModule(file: string): CommonJsModule {
  const module = new commonJs(file);
  module.filename = file;
  module.paths = commonJs._nodeModulePaths(dirname(file));
  return module;
}

/** Code that makes Node do all that it does for a module, and hand back the module's arguments. */
function stubFor(code: string): string {
  const comment = code.lastIndexOf('\n//# sourceMappingURL=');
  const sourceMap = comment < 0 ? '' : code.slice(comment).trimEnd();
  return `return arguments${sourceMap.includes('\n', 1) ? '' : sourceMap}`;
}

/**
 * CommonJS files, resolved, transformed and compiled but not run. Each is used only if the disk
 * holds the same text when the app asks for it.
 */
export class CommonJsStock {
  /** Whether any of the code may go on to load an ES module. */
  importsEsm = false;
  private readonly resolutions = new Map<
    string,
    { readonly file: string; readonly paths: string }
  >();
  private readonly compiled = new Map<string, Compiled>();
  private readonly parents = new Map<string, CommonJsModule>();

  constructor(private readonly transforms: boolean) {}

  /** Asks the real resolver again, as the disk may have changed since the last run. */
  resolve([parentFile, request]: Requirement): string | undefined {
    if (!parentFile) return undefined;
    const parent = this.parents.get(parentFile) ?? blankModule(parentFile);
    this.parents.set(parentFile, parent);
    try {
      const file = commonJs._resolveFilename(request, parent, false);
      this.resolutions.set(`${parentFile}\0${request}`, { file, paths: parent.paths.join() });
      return file;
    } catch {
      return undefined;
    }
  }

  private transform(file: string, source: string): string {
    if (!this.transforms) return source;
    let code = source;
    const module = blankModule(file);
    module._compile = (content) => {
      code = content;
    };
    (commonJs._extensions[extname(file)] ?? commonJs._extensions['.js'])?.(module, file);
    return code;
  }

  compile(file: string): void {
    this.compiled.delete(file);
    if (!/\.([cm]?[jt]s|[jt]sx)$/.test(file)) return;
    try {
      const source = readFileSync(file, 'utf8');
      const code = this.transform(file, source);
      if (code !== source && readFileSync(file, 'utf8') !== source) return;
      const imports = mayImport(code);
      this.importsEsm ||= imports;
      // Only Node's own compiler can connect `import()` to its loader without a warning.
      const isPlain = !imports && code.length < LARGEST_FILE && !code.includes('# sourceURL=');
      const body = isPlain
        ? (compileFunction(code, PARAMETERS, { filename: file }) as Compiled['body'])
        : undefined;
      this.compiled.set(file, { source, code, body });
    } catch {
      // The app meets the same error when it gets there, if it does.
    }
  }

  /** Puts the stock in front of Node's loader, and behind any hook that the app will add. */
  install(): void {
    this.parents.clear();
    commonJs._pathCache = Object.create(null);
    this.installResolutions();
    this.installBodies();
    if (!this.transforms) return;
    for (const ending of TRANSFORMED) {
      const load = commonJs._extensions[ending];
      if (load) commonJs._extensions[ending] = this.transformed(load);
    }
  }

  private installResolutions(): void {
    const { resolutions } = this;
    const { _resolveFilename: resolve, _findPath } = commonJs;
    const settings = (): string => `${Object.keys(commonJs._extensions)}${process.env.NODE_PATH}`;
    const original = settings();
    commonJs._resolveFilename = function _resolveFilename(request, parent, ...rest) {
      const known =
        rest[1] === undefined ? resolutions.get(`${parent?.filename}\0${request}`) : undefined;
      const holds =
        known &&
        known.paths === parent?.paths.join() &&
        commonJs._findPath === _findPath &&
        settings() === original;
      // A running app may create and delete files, so the answers serve only its start.
      if (holds && !isExpiring) {
        isExpiring = true;
        setImmediate(() => resolutions.clear()).unref();
      }
      return holds ? known.file : resolve.call(this, request, parent, ...rest);
    };
    let isExpiring = false;
  }

  private installBodies(): void {
    const { compiled } = this;
    const { prototype, wrap, wrapper } = commonJs;
    const compile = prototype._compile;
    const opening = wrapper.join();
    prototype._compile = function _compile(content, filename, format) {
      const stocked = compiled.get(filename);
      compiled.delete(filename);
      const isWrappedAsUsual = commonJs.wrap === wrap && commonJs.wrapper.join() === opening;
      if (
        !stocked?.body ||
        stocked.code !== content ||
        !isWrappedAsUsual ||
        (format ?? 'commonjs') !== 'commonjs'
      ) {
        return compile.call(this, content, filename, format);
      }
      const args = compile.call(this, stubFor(content), filename, format) as unknown[];
      return Reflect.apply(stocked.body, this.exports, args);
    };
  }

  private transformed(load: Extension): Extension {
    return (module, filename) => {
      const stocked = this.compiled.get(filename);
      // The loader has more to do for a module that exports under this name.
      const isCurrent =
        stocked &&
        !stocked.code.includes('"module.exports"') &&
        readFileSync(filename, 'utf8') === stocked.source;
      if (isCurrent) module._compile(stocked.code, filename);
      else load(module, filename);
    };
  }
}

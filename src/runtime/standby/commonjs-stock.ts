import fs from 'node:fs';
import { dirname, extname } from 'node:path';
import { compileFunction } from 'node:vm';
import {
  blankModule,
  type CommonJsModule,
  commonJs,
  type Extension,
  isInstalled,
  mayImport,
} from '../internals/commonjs.ts';
import { withCheapDefaultImports } from './default-imports.ts';
import { SourceMapStock } from './source-map-stock.ts';

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];
/** Compiling all of a larger file costs more memory than the time is worth. */
const LARGEST_FILE = 1024 * 1024;

interface Stocked {
  readonly source: string;
  /** The source as the TypeScript loader hands it to Node. */
  readonly code: string;
  readonly body?: (...args: unknown[]) => unknown;
  readonly json?: unknown;
  /** Whether the file need not be read again. An app may rewrite its own files before it loads them. */
  readonly isTrusted: boolean;
}

/** What Node passes to a module as `require`. */
function requireOf(module: CommonJsModule): unknown {
  // As a property it keeps its name, which the bundler would change.
  const { require } = { require: (id: string): unknown => module.require(id) };
  const resolve = (request: string, options?: unknown): string =>
    commonJs._resolveFilename(request, module, false, options);
  const paths = (request: string): unknown => commonJs._resolveLookupPaths(request, module);
  resolve.paths = paths;
  return Object.assign(require, {
    resolve,
    main: process.mainModule,
    extensions: commonJs._extensions,
    cache: commonJs._cache,
  });
}

/** CommonJS files that are read, transformed and compiled, but not run. */
export class CommonJsStock {
  /** Whether any of the code may go on to load an ES module. */
  importsEsm = false;
  /** While this holds, installed files are as the ledger last found them. */
  isChecked = true;
  private readonly files = new Map<string, Stocked>();
  private readonly sourceMaps = new SourceMapStock();
  private readonly readFileSync = fs.readFileSync;

  constructor(private readonly transforms: boolean) {}

  /** Takes a file as far as Node's loader does before it compiles. Undefined for an ES module. */
  private codeOf(file: string): string | undefined {
    let code: string | undefined;
    const module = blankModule(file);
    module._compile = (content, _, format) => {
      if ((format ?? 'commonjs') === 'commonjs') code = content;
    };
    (commonJs._extensions[extname(file)] ?? commonJs._extensions['.js'])?.(module, file);
    return code;
  }

  add(file: string): void {
    this.drop(file);
    if (!(this.transforms ? /\.([cm]?[jt]s|[jt]sx|json)$/ : /\.(c?js|json)$/).test(file)) return;
    try {
      const source = fs.readFileSync(file, 'utf8');
      const isTrusted = isInstalled(file);
      if (file.endsWith('.json')) {
        this.files.set(file, { source, code: source, isTrusted, json: JSON.parse(source) });
        return;
      }
      const code = this.codeOf(file);
      // The loader has more to do for a module that exports under this name.
      if (code === undefined || code.includes('"module.exports"')) return;
      if (code !== source && fs.readFileSync(file, 'utf8') !== source) return;
      const imports = mayImport(code);
      this.importsEsm ||= imports;
      // Only Node's own compiler can connect `import()` to its loader without a warning.
      const isPlain = !imports && code.length < LARGEST_FILE;
      const body = isPlain
        ? (compileFunction(withCheapDefaultImports(code, source), PARAMETERS, {
            filename: file,
          }) as Stocked['body'])
        : undefined;
      if (body || this.transforms) this.files.set(file, { source, code, body, isTrusted });
      if (body) this.sourceMaps.add(file, code);
    } catch {
      // The app meets the same error when it gets there, if it does.
    }
  }

  drop(file: string): void {
    this.files.delete(file);
    this.sourceMaps.drop(file);
  }

  /** Puts the stock in front of Node's loader, and behind any hook that the app will add. */
  install(): void {
    const { files, sourceMaps } = this;
    const { prototype, wrap, wrapper, _extensions } = commonJs;
    const compile = prototype._compile;
    const [opening, closing] = wrapper;
    prototype._compile = function _compile(content, filename, format) {
      const stocked = files.get(filename);
      files.delete(filename);
      const isWrappedAsUsual =
        commonJs.wrap === wrap &&
        commonJs.wrapper[0] === opening &&
        commonJs.wrapper[1] === closing;
      if (
        !stocked?.body ||
        stocked.code !== content ||
        !isWrappedAsUsual ||
        (format ?? 'commonjs') !== 'commonjs'
      ) {
        sourceMaps.drop(filename);
        return compile.call(this, content, filename, format);
      }
      return stocked.body.call(
        this.exports,
        this.exports,
        requireOf(this),
        this,
        filename,
        dirname(filename),
      );
    };
    for (const ending of Object.getOwnPropertyNames(_extensions)) {
      _extensions[ending] = this.serve(_extensions[ending] as Extension);
    }
  }

  private serve(load: Extension): Extension {
    return (module, filename) => {
      const stocked = this.files.get(filename);
      const needsNoRead =
        stocked?.isTrusted && this.isChecked && fs.readFileSync === this.readFileSync;
      if (!stocked || !(needsNoRead || fs.readFileSync(filename, 'utf8') === stocked.source))
        load(module, filename);
      else if (stocked.json === undefined) module._compile(stocked.code, filename);
      else {
        module.exports = stocked.json;
        this.drop(filename);
      }
    };
  }
}

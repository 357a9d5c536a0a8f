import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  type CommonJsModule,
  commonJs,
  type Extension,
  mayImport,
} from '../../runtime/internals/commonjs.ts';
import { codeOf } from '../../support/errors.ts';
import { isInstalled } from '../../support/paths.ts';
import type { Compiler } from '../compiler.ts';
import { requiredAsyncModuleError, rethrown } from '../errors.ts';
import { isTypeScript, mayHaveModuleSyntax } from '../resolve/files.ts';

interface HookOwner {
  compiler(): Compiler;
  enableEsm(): void;
  readonly hasEsm: boolean;
  /** Whether our hooks run in the app's thread, where they also serve a required ES module. */
  readonly hasHooksInThread: boolean;
}

/** Only this much of a file is searched for its first `import` or `export`. */
const HEAD_LENGTH = 2048;
/** Without our hooks, Node fails in these ways before any of the module has run. */
const NEEDS_HOOKS =
  /^ERR_(MODULE_NOT_FOUND|UNKNOWN_FILE_EXTENSION|UNSUPPORTED_DIR_IMPORT|IMPORT_(ASSERTION_TYPE|ATTRIBUTE)_MISSING)$/;

function requireConditions(): string[] {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  const added = flags.match(/(?<=(?:^| )(?:-C|--conditions)[= ])\S+/g) ?? [];
  return ['node', 'require', 'module-sync', 'node-addons', ...added];
}

function hookResolution(loader: HookOwner): void {
  const resolve = commonJs._resolveFilename;
  const conditions = requireConditions();
  commonJs._resolveFilename = function _resolveFilename(written, parent, ...rest) {
    // Some packages resolve from a made-up parent, whose file name is not a real path.
    const importer = parent?.filename && isAbsolute(parent.filename) ? parent.filename : undefined;
    const request = written.startsWith('file:') ? fileURLToPath(written) : written;
    const isPlain =
      (importer && isInstalled(importer) && !isTypeScript(importer)) ||
      (rest[1] as { paths?: unknown })?.paths;
    if (isPlain) return resolve.call(this, request, parent, ...rest);
    const { resolver } = loader.compiler();
    const wanted = { request, importer, conditions };
    try {
      return resolve.call(this, resolver.resolve(wanted) ?? request, parent, ...rest);
    } catch (error) {
      return resolve.call(this, resolver.recover(wanted, error), parent, ...rest);
    }
  };
}

function runAsCommonJs(loader: HookOwner, module: CommonJsModule, file: string): void {
  const { code, isEsm } = loader.compiler().compile(file, false);
  if (isEsm) throw requiredAsyncModuleError(file);
  module._compile(code, file, 'commonjs');
  // An ES module chooses what `require` returns with an export of this name.
  const exported = module.exports as Record<string, unknown> | undefined;
  if (Object.hasOwn(exported ?? {}, 'module.exports') && exported?.__esModule)
    module.exports = exported['module.exports'];
}

function hookExtensions(loader: HookOwner): void {
  const loadJavaScript = commonJs._extensions['.js'] as Extension;
  const load: Extension = (module, file) => {
    if (isTypeScript(file)) {
      const isMain = module.id === '.';
      const compiler = loader.compiler();
      const isEsm = isMain
        ? compiler.isEsm(file)
        : loader.hasHooksInThread && compiler.packages.isEsm(file);
      // Node loads a main module again, through the hooks, and ignores the code that it is given.
      if (isEsm) module._compile(isMain ? '' : compiler.compile(file).code, file, 'module');
      else runAsCommonJs(loader, module, file);
      return;
    }
    const isOwnScript = !isInstalled(file) && file.endsWith('.js');
    const needsConversion =
      isOwnScript && loader.compiler().hasModuleSyntax(file) && !loader.compiler().isEsm(file);
    if (needsConversion) runAsCommonJs(loader, module, file);
    else loadJavaScript(module, file);
  };
  // Plugin loaders read this list to learn which files they can load. Node gives the other
  // extensions, such as `.mts`, to the handler for `.js`.
  for (const extension of ['.js', '.ts', '.tsx', '.jsx']) commonJs._extensions[extension] = load;
}

/**
 * Installs the hooks for ES modules just before the first code that may import one. Until then they
 * would only slow down every `require`, or start a thread.
 */
function hookCompilation(loader: HookOwner): void {
  const compile = commonJs.prototype._compile;
  commonJs.prototype._compile = function _compile(code, file, format) {
    const isEsm =
      format === 'module' || (!format && mayHaveModuleSyntax(code.slice(0, HEAD_LENGTH)));
    const lacksHooks = isEsm && !loader.hasHooksInThread && this.id !== '.';
    if (!loader.hasEsm && (isEsm || mayImport(code))) loader.enableEsm();
    if (!lacksHooks) return compile.call(this, code, file, format);
    try {
      return compile.call(this, code, file, format);
    } catch (error) {
      if (!NEEDS_HOOKS.test(`${codeOf(error)}`)) throw rethrown(error);
      return runAsCommonJs(loader, this, file);
    }
  };
}

export function installCommonJsHooks(loader: HookOwner): void {
  hookResolution(loader);
  hookExtensions(loader);
  hookCompilation(loader);
}

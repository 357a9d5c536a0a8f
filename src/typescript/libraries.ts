import { existsSync, lstatSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { blankModule, commonJs } from '../runtime/internals/commonjs.ts';
import { readText } from '../support/files.ts';
import { loaderError } from './errors.ts';
import { memo } from './memo.ts';
import type { EslintScope } from './transform/commonjs/eslint-scope.ts';

/** The libraries read through these, so that neither the app's patches nor the file tracer see it. */
const UNPATCHED_FS = { existsSync, lstatSync, readdirSync, readFileSync, realpathSync, statSync };

const { _resolveFilename: resolveFilename } = commonJs;
const { _compile: compile } = commonJs.prototype;
const { dlopen } = process;

interface Scripts {
  '@jridgewell/sourcemap-codec': typeof import('@jridgewell/sourcemap-codec');
  'cjs-module-lexer': typeof import('cjs-module-lexer');
  'eslint-scope': EslintScope;
  'get-tsconfig': typeof import('get-tsconfig');
  'jsonc-parser': typeof import('jsonc-parser');
  'resolve-pkg-maps': typeof import('resolve-pkg-maps');
  typescript: typeof import('typescript');
}

interface Addons {
  'oxc-transform': typeof import('oxc-transform');
  'oxc-parser': {
    /** The addon gives the program as JSON, and the package's own wrapper as an object. */
    parseSync(...args: Parameters<typeof import('oxc-parser').parseSync>): { program: unknown };
  };
}

/**
 * Loads reloader's own dependencies on first use. They stay out of `require.cache` and bypass all
 * hooks, so the app and the standby never take them for modules of the app.
 */
export class Libraries {
  private readonly byFile = new Map<string, { exports: unknown }>();
  private readonly byName = new Map<string, unknown>();

  /** @param from A file of reloader's, from which its dependencies resolve. */
  constructor(private readonly from: string) {}

  script<Name extends keyof Scripts>(name: Name): Scripts[Name] {
    return memo(this.byName, name, () => this.require(name, this.from)) as Scripts[Name];
  }

  addon<Name extends keyof Addons>(name: Name): Addons[Name] {
    return memo(this.byName, name, () => this.binding(name)) as Addons[Name];
  }

  /** The package's native addon itself, which loads several times faster than through its wrapper. */
  private binding(name: string): unknown {
    const manifest = this.resolve(`${name}/package.json`, this.from);
    const system = `${process.platform}-${process.arch}`;
    const bindings = Object.keys(JSON.parse(readText(manifest)).optionalDependencies).filter(
      (binding) => binding.includes(`-${system}`),
    );
    for (const binding of bindings) {
      try {
        return this.require(binding, manifest);
      } catch {
        // It is not installed, or is the build for another C library.
      }
    }
    try {
      return createRequire(this.from)(name);
    } catch {
      throw loaderError(
        `reloader needs ${bindings.join(' or ') || `${name} for ${system}`} to run TypeScript. Either optional dependencies were omitted, or node_modules was installed on another system. Run \`npm install --include=optional\` on this one.`,
      );
    }
  }

  private resolve(request: string, parent: string): string {
    return resolveFilename.call(commonJs, request, blankModule(parent), false);
  }

  private require(request: string, parent: string): unknown {
    if (isBuiltin(request)) {
      const builtin = process.getBuiltinModule(request);
      return /^(node:)?fs$/.test(request)
        ? Object.setPrototypeOf({ ...UNPATCHED_FS }, builtin ?? null)
        : builtin;
    }
    const file = this.resolve(request, parent);
    const known = this.byFile.get(file);
    if (known) return known.exports;
    const module = blankModule(file);
    module.require = (id) => this.require(id, file);
    this.byFile.set(file, module);
    if (file.endsWith('.node')) dlopen(module, file);
    else if (file.endsWith('.json')) module.exports = JSON.parse(readText(file));
    else compile.call(module, readText(file), file, 'commonjs');
    return module.exports;
  }
}

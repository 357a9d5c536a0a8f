import type { CompilerOptions } from '../tsconfig.ts';

/** All that a tsconfig says about a file's output. It is part of the cache key. */
export interface EmitOptions {
  readonly isEsm: boolean;
  readonly alwaysStrict: boolean;
  readonly strictNullChecks: boolean;
  readonly esModuleInterop: boolean;
  readonly experimentalDecorators: boolean;
  readonly emitDecoratorMetadata: boolean;
  readonly useDefineForClassFields: boolean;
  readonly isolatedModules: boolean;
  readonly verbatimModuleSyntax: boolean;
  /**
   * What `import()` becomes in CommonJS. Where tsc would emit an ES module it is `emulated`: a
   * `require` that fails as an import does.
   */
  readonly dynamicImport: 'import' | 'require' | 'emulated';
  readonly jsx: 'classic' | 'automatic' | 'development';
  readonly jsxFactory?: string;
  readonly jsxFragmentFactory?: string;
  readonly jsxImportSource?: string;
}

/** The defaults in which a project's version of TypeScript differs from version 5. */
export function defaultsOf(version: string): CompilerOptions {
  const isNewer = Number.parseInt(version, 10) >= 6;
  return isNewer ? { strict: true, target: 'esnext', esModuleInterop: true } : {};
}

/** Fills in tsc's defaults. Without a tsconfig, class fields are those of JavaScript. */
export function emitOptions(
  isEsm: boolean,
  options: CompilerOptions = { target: 'esnext' },
): EmitOptions {
  const { strict = false, emitDecoratorMetadata = false, jsx = '' } = options;
  // Only experimental decorators have metadata.
  const experimentalDecorators = options.experimentalDecorators || emitDecoratorMetadata;
  const isNodeModule = /^node/i.test(`${options.module}`);
  const target = options.target ?? (isNodeModule ? 'esnext' : 'es5');
  const module = options.module ?? (/^es[35]$/i.test(target) ? 'commonjs' : 'es6');
  const verbatimModuleSyntax =
    options.verbatimModuleSyntax ?? options.preserveValueImports ?? false;
  return {
    isEsm,
    alwaysStrict: options.alwaysStrict ?? strict,
    strictNullChecks: options.strictNullChecks ?? strict,
    esModuleInterop: options.esModuleInterop ?? isNodeModule,
    experimentalDecorators,
    emitDecoratorMetadata,
    useDefineForClassFields:
      options.useDefineForClassFields ?? /^es(next|202[2-9]|20[3-9]\d)$/i.test(target),
    isolatedModules: verbatimModuleSyntax || (options.isolatedModules ?? false),
    verbatimModuleSyntax,
    dynamicImport: isNodeModule ? 'import' : /^commonjs$/i.test(module) ? 'require' : 'emulated',
    jsx: /^react-jsx$/i.test(jsx)
      ? 'automatic'
      : /^react-jsxdev$/i.test(jsx)
        ? 'development'
        : 'classic',
    jsxFactory:
      options.jsxFactory ?? (options.reactNamespace && `${options.reactNamespace}.createElement`),
    jsxFragmentFactory: options.jsxFragmentFactory,
    jsxImportSource: options.jsxImportSource,
  };
}

/** JavaScript that still has its `import` and `export` statements. */
export interface Emitted {
  readonly code: string;
  readonly mappings: string;
  readonly names: readonly string[];
  /** For each of our helpers that the code calls, the module from which it imports it. */
  readonly helpers: Readonly<Record<string, string>>;
  /** False where oxc has emitted it. */
  readonly isFromTypeScript: boolean;
}

export interface Source {
  readonly file: string;
  readonly text: string;
  readonly options: EmitOptions;
}

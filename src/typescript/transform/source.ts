import type { Program } from 'oxc-parser';
import type { CompilerOptions } from '../tsconfig.ts';
import { dialectOf, parseProgram, unexported } from './ast.ts';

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
  readonly jsx: 'react' | 'react-jsx' | 'react-jsxdev';
  readonly jsxFactory?: string;
  readonly jsxFragmentFactory?: string;
  readonly jsxImportSource?: string;
}

/** The defaults in which TypeScript 6 and later differ from version 5. */
const NEWER_DEFAULTS: CompilerOptions = { strict: true, target: 'esnext', esModuleInterop: true };

/**
 * Fills in tsc's defaults. Without a tsconfig, class fields are those of JavaScript.
 *
 * @param version That of the project's own TypeScript.
 */
export function emitOptions(
  isEsm: boolean,
  given: CompilerOptions = { target: 'esnext' },
  version = '5',
): EmitOptions {
  const options = Number.parseInt(version, 10) >= 6 ? { ...NEWER_DEFAULTS, ...given } : given;
  const { strict = false, emitDecoratorMetadata = false } = options;
  const jsx = `${options.jsx}`.toLowerCase();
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
    jsx: /^react-jsx(dev)?$/.test(jsx) ? (jsx as EmitOptions['jsx']) : 'react',
    jsxFactory:
      options.jsxFactory ?? (options.reactNamespace && `${options.reactNamespace}.createElement`),
    jsxFragmentFactory: options.jsxFragmentFactory,
    jsxImportSource: options.jsxImportSource,
  };
}

/** A file to be transformed. Most files never need their syntax tree, so it is made on first use. */
export class SourceFile {
  private program?: Program;

  constructor(
    readonly file: string,
    readonly text: string,
    readonly options: EmitOptions,
  ) {}

  get hasTypes(): boolean {
    return dialectOf(this.file).startsWith('ts');
  }

  tree(): Program {
    this.program ??= parseProgram(this.text, dialectOf(this.file));
    return this.program;
  }

  dropTree(): void {
    this.program = undefined;
  }
}

/** The module syntax of TypeScript that leaves no sure sign in the emitted JavaScript. */
export interface ErasedSyntax {
  /** Whether the file has any such syntax, which makes it a module. */
  readonly isModule: boolean;
  /** `export = value` */
  readonly assignsExports: boolean;
  /** `import name = require()` */
  readonly importsByRequire: boolean;
}

/** A quick test that spares most files the parser. A false alarm costs only time. */
const ERASED_SYNTAX = /\bexport\s*(=|(declare\s+)?namespace\b)|\bimport\s+\S+\s*=\s*require\b/;

export function erasedSyntaxOf(source: SourceFile): ErasedSyntax {
  const body = ERASED_SYNTAX.test(source.text) ? source.tree().body : [];
  const assignsExports = body.some(({ type }) => type === 'TSExportAssignment');
  const importsByRequire = body
    .map(unexported)
    .some((node) => 'moduleReference' in node && 'expression' in node.moduleReference);
  const hasExport = body.some(({ type }) => type === 'ExportNamedDeclaration');
  const isModule = assignsExports || importsByRequire || hasExport;
  return { isModule, assignsExports, importsByRequire };
}

import { createRequire } from 'node:module';
import type { TsConfigJson } from 'get-tsconfig';
import { isInstalled } from '../internals/commonjs.ts';

// Declarations are hoisted, so these can go last, where they move no line of the source.
const HELPERS = `
function babelHelpers_decorate(decorators, target, key, descriptor) {
  const isClass = arguments.length < 3;
  let result = isClass ? target : descriptor === null ? Object.getOwnPropertyDescriptor(target, key) : descriptor;
  if (typeof Reflect.decorate === "function") result = Reflect.decorate(decorators, target, key, isClass ? undefined : result);
  else for (const decorator of decorators.filter(Boolean).reverse()) result = (isClass ? decorator(result) : decorator(target, key, result)) || result;
  if (!isClass && result) Object.defineProperty(target, key, result);
  return result;
}
function babelHelpers_decorateParam(index, decorator) {
  return (target, key) => { decorator(target, key, index); };
}
function babelHelpers_decorateMetadata(key, value) {
  return Reflect.metadata?.(key, value);
}
`;

export type DecoratorOptions = TsConfigJson.CompilerOptions;

export type Lowering = (source: string, file: string) => string;

/** esbuild cannot emit decorator metadata, so oxc lowers the decorators before tsx sees a file. */
export function decoratorLowering(options: DecoratorOptions, from: string): Lowering {
  const oxc: typeof import('oxc-transform') = createRequire(from)('oxc-transform');
  const strictNullChecks = options.strictNullChecks ?? options.strict ?? false;
  const assignsFields = !(
    options.useDefineForClassFields ??
    /^es(next|202[2-9]|20[3-9]\d)$/i.test(options.target ?? 'esnext')
  );
  return (source, file) => {
    if (!/\.([cm]?ts|tsx)$/.test(file) || isInstalled(file) || !/(^|[\s(,{;])@[\w$(]/.test(source))
      return source;
    const { code, map, errors, helpersUsed } = oxc.transformSync(file, source, {
      sourcemap: true,
      jsx: 'preserve',
      decorator: { legacy: true, emitDecoratorMetadata: true, strictNullChecks },
      assumptions: { setPublicClassFields: assignsFields },
      typescript: {
        onlyRemoveTypeImports: options.verbatimModuleSyntax,
        removeClassFieldsWithoutInitializer: assignsFields,
        jsxPragma: options.jsxFactory,
        jsxPragmaFrag: options.jsxFragmentFactory,
      },
      helpers: { mode: 'External' as import('oxc-transform').HelperMode },
    });
    // tsx reports syntax errors, so that they read the same in every project.
    if (
      errors.some(({ severity }) => `${severity}` === 'Error') ||
      Object.keys(helpersUsed).length === 0
    )
      return source;
    if (errors.some(({ message }) => message.startsWith('Namespaces exporting non-const'))) {
      throw new Error(
        `${file}: with emitDecoratorMetadata, a file that has decorators cannot also have "export let" in a namespace. Move the namespace to a file of its own.`,
      );
    }
    const sourceMap = Buffer.from(JSON.stringify(map)).toString('base64');
    const comment = `//# sourceMappingURL=data:application/json;base64,${sourceMap}`;
    return `${code.replaceAll('babelHelpers.decorate', 'babelHelpers_decorate')}${HELPERS}${comment}\n`;
  };
}

const IMPORT = /\b(import_\w+)=__toESM(?=\(require\(")/g;
// A declaration is hoisted, so it can go last, where it moves nothing in the source map.
const HELPER = `
function __toDef(exported, isNodeMode) {
  if (isNodeMode || !exported?.__esModule) return { default: exported };
  if (!Object.hasOwn(exported, "default")) return Object.create(Object.getPrototypeOf(exported));
  return { get default() { return exported.default; } };
}`;

/**
 * For each import of CommonJS, esbuild's output wraps every export in a getter, which for a large
 * package costs more than running the importer. Where only the default is read, nobody can tell if
 * that is left out.
 */
export function withCheapDefaultImports(code: string, source: string): string {
  if (source.includes('__to')) return code;
  const cheaper = code.replace(IMPORT, (whole, name) => {
    const otherUses = code.match(new RegExp(String.raw`\b${name}\b(?!\.default\b)`, 'g'));
    return otherUses?.length === 1 ? `${name}=__toDef` : whole;
  });
  return cheaper === code ? code : cheaper + HELPER;
}

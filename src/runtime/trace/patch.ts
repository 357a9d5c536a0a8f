export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

/** Replaces a method with a wrapper that has its name, length and `util.promisify` settings. */
export function patch(
  owner: object,
  name: string,
  wrap: (original: AnyFunction) => AnyFunction,
): void {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original !== 'function') return;
  const wrapper = wrap(original as AnyFunction);
  for (const key of Reflect.ownKeys(original)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(original, key);
    if (descriptor && key !== 'prototype') Reflect.defineProperty(wrapper, key, descriptor);
  }
  Reflect.set(owner, name, wrapper);
}

/** Whether Node's module loader or reloader's own code made the current call of `callee`. */
export function isCalledByLoader(callee: AnyFunction): boolean {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  try {
    Error.stackTraceLimit = 1;
    Error.prepareStackTrace = (_, sites) => sites;
    Error.captureStackTrace(holder, callee);
    const file = holder.stack?.[0]?.getFileName() ?? '';
    return /^node:internal\/(modules|source_map)\//.test(file) || file === __filename;
  } catch {
    return false;
  } finally {
    // `Error` may be frozen.
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  }
}

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;
type Wrap = (original: AnyFunction) => AnyFunction;
type CallObserver = (args: unknown[], result?: unknown) => unknown;

/** Replaces a method with a wrapper that has its name, length and `util.promisify` settings. */
export function patch(owner: object, name: string, wrap: Wrap): void {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original !== 'function') return;
  const wrapper = wrap(original as AnyFunction);
  for (const key of Reflect.ownKeys(original)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(original, key);
    if (descriptor && key !== 'prototype') Reflect.defineProperty(wrapper, key, descriptor);
  }
  // An assignment would fail over a frozen prototype, and would add a key that the app can list.
  Reflect.defineProperty(owner, name, { value: wrapper, writable: true, configurable: true });
}

/** Calls `observe` after each call of a method that has returned. */
export function afterCall(owner: object, name: string, observe: CallObserver): void {
  patch(owner, name, (original) => {
    return function (...args) {
      const result = original.apply(this, args);
      observe(args, result);
      return result;
    };
  });
}

/** Calls `observe` before each call of a method. */
export function beforeCall(owner: object, name: string, observe: CallObserver): void {
  patch(owner, name, (original) => {
    return function (...args) {
      observe(args);
      return original.apply(this, args);
    };
  });
}

/** Node creates a standard stream on first use, which has side effects, so that is left to the app. */
export function onFirstUse<Name extends 'stdin' | 'stdout' | 'stderr'>(
  name: Name,
  observe: (stream: NodeJS.Process[Name]) => void,
): void {
  const descriptor = Object.getOwnPropertyDescriptor(process, name);
  if (!descriptor?.get) return;
  const get = (): unknown => {
    Object.defineProperty(process, name, descriptor);
    observe(process[name]);
    return process[name];
  };
  Object.defineProperty(process, name, { ...descriptor, get });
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
    // The app may have frozen `Error`.
    return false;
  } finally {
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  }
}

import { commonJs } from './commonjs.ts';

/** The name of the module on whose behalf Node loads each `--require`. */
const PRELOADER = 'internal/preload';

/**
 * Keeps Node from running the `--require` files that follow ours.
 * @returns A function that ends this, and returns the files that were skipped.
 */
export function deferPreloads(): () => string[] {
  const deferred: string[] = [];
  const load = commonJs._load;
  commonJs._load = function _load(request, parent, ...rest) {
    if (parent?.id !== PRELOADER) return load.call(this, request, parent, ...rest);
    deferred.push(request);
    return undefined;
  };
  return () => {
    commonJs._load = load;
    return deferred;
  };
}

import fs from 'node:fs';
import promises from 'node:fs/promises';
import { type AnyFunction, patch } from '../patch.ts';

/** Called when a call has ended, with its result unless it failed. */
export type Finish = (hasFailed: boolean, result?: unknown) => void;

/** Called before a call. `callee` is the function that the app called. */
export type FsObserver = (args: readonly unknown[], callee: AnyFunction) => Finish | undefined;

/** A `method` of `FileHandle` returns a promise, and is observed with the handle as first argument. */
type Form = 'sync' | 'callback' | 'promise' | 'method';

/** Also off during a call: Node builds many functions from others, and only the first is the app's. */
let isEnabled = false;

function withCallback(args: unknown[], finish: Finish): unknown[] {
  const index = args.findLastIndex((argument) => typeof argument === 'function');
  const callback = args[index] as AnyFunction | undefined;
  if (!callback) return args;
  return args.with(index, function (this: unknown, ...results: unknown[]) {
    finish(Boolean(results[0]), results[1]);
    return callback.apply(this, results);
  });
}

function withReaction(promise: Promise<unknown>, finish: Finish): Promise<unknown> {
  return promise.then(
    (result) => {
      finish(false, result);
      return result;
    },
    (error) => {
      finish(true);
      throw error;
    },
  );
}

/** Lets an observer see the calls of a function, which behaves as it did. */
export function observe(owner: object, name: string, form: Form, observer: FsObserver): void {
  patch(owner, name, (original) => {
    return function wrapper(...args) {
      if (!isEnabled) return original.apply(this, args);
      isEnabled = false;
      let finish: Finish | undefined;
      // Catching and throwing again would move the source line that Node shows for an error.
      let hasThrown = true;
      try {
        finish = observer(form === 'method' ? [this, ...args] : args, wrapper);
        const passed = finish && form === 'callback' ? withCallback(args, finish) : args;
        const result = original.apply(this, passed);
        hasThrown = false;
        if (!finish || form === 'callback') return result;
        if (form !== 'sync') return withReaction(result as Promise<unknown>, finish);
        finish(false, result);
        return result;
      } finally {
        isEnabled = true;
        if (hasThrown) finish?.(true);
      }
    };
  });
}

/** Observes a function of `fs` in all of its forms. */
export function observeFs(name: string, observer: FsObserver): void {
  observe(fs, `${name}Sync`, 'sync', observer);
  observe(fs, name, 'callback', observer);
  observe(promises, name, 'promise', observer);
}

/** Until this is called, the observers see nothing. */
export function enableObservers(): void {
  isEnabled = true;
}

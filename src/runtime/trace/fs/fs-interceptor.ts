import fs from 'node:fs';
import promises from 'node:fs/promises';
import { type AnyFunction, patch } from '../patch.ts';

/** Called when a call has ended, with its result unless it failed. */
export type Finish = (hasFailed: boolean, result?: unknown) => void;

/** Called before a call. `callee` is the function that the app called. */
export type Observer = (args: readonly unknown[], callee: AnyFunction) => Finish | undefined;

type Form = 'sync' | 'callback' | 'promise';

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

/** Lets observers see the app's calls of `fs`, which behave as they did. */
export class FsInterceptor {
  /** Also off during a call: Node builds many functions from others, and only the first is the app's. */
  private isEnabled = false;

  enable(): void {
    this.isEnabled = true;
  }

  /** Observes `name` in its sync, callback and promise forms. */
  observe(name: string, observer: Observer): void {
    this.observeSync(fs, `${name}Sync`, observer);
    patch(fs, name, (original) => this.wrap(original, 'callback', observer));
    patch(promises, name, (original) => this.wrap(original, 'promise', observer));
  }

  /** Observes one synchronous function, which need not belong to `fs`. */
  observeSync(owner: object, name: string, observer: Observer): void {
    patch(owner, name, (original) => this.wrap(original, 'sync', observer));
  }

  /** Observes a method of `FileHandle` as if the handle were its first argument. */
  observeMethod(prototype: object, name: string, observer: Observer): void {
    patch(prototype, name, (original) => this.wrap(original, 'promise', observer, true));
  }

  private wrap(original: AnyFunction, form: Form, observer: Observer, isMethod = false) {
    const interceptor = this;
    return function wrapper(this: unknown, ...args: unknown[]): unknown {
      if (!interceptor.isEnabled) return original.apply(this, args);
      interceptor.isEnabled = false;
      let finish: Finish | undefined;
      // Catching and throwing again would move the source line that Node shows for an error.
      let hasThrown = true;
      try {
        finish = observer(isMethod ? [this, ...args] : args, wrapper);
        const hasCallback = finish && form === 'callback';
        const result = original.apply(
          this,
          hasCallback ? withCallback(args, finish as Finish) : args,
        );
        hasThrown = false;
        if (finish && form === 'promise') return withReaction(result as Promise<unknown>, finish);
        if (form === 'sync') finish?.(false, result);
        return result;
      } finally {
        interceptor.isEnabled = true;
        if (hasThrown) finish?.(true);
      }
    };
  }
}

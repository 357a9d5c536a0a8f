import { attemptUnchecked } from '../../support/attempt.ts';

type Binding = Record<string, unknown>;

/** The native functions below `fs`. Undefined where Node hides them, from the app as well. */
function findBinding(): Binding | undefined {
  const legacy = process as { binding?(name: string): Binding; noDeprecation?: boolean };
  const { noDeprecation } = legacy;
  // Under --pending-deprecation the call would warn.
  if (!noDeprecation) legacy.noDeprecation = true;
  const binding = attemptUnchecked(() => legacy.binding?.('fs'));
  if (!noDeprecation) delete legacy.noDeprecation;
  return binding;
}

const binding = findBinding() ?? {};
const real = { ...binding };

export function isDiskMocked(): boolean {
  return binding.writeBuffer !== real.writeBuffer || binding.stat !== real.stat;
}

/**
 * Runs synchronous `fs` calls against the real disk. Libraries such as mock-fs replace the native
 * functions, which even a reference to `fs` that was taken earlier goes through.
 */
export function onRealDisk<Result>(work: () => Result): Result {
  if (!isDiskMocked()) return work();
  const mocked = { ...binding };
  const use = (functions: Binding): void => {
    for (const name in real) Reflect.set(binding, name, functions[name]);
  };
  use(real);
  try {
    return work();
  } finally {
    use(mocked);
  }
}

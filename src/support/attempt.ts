/**
 * Runs an operation that may fail, such as reading a file. The result is then undefined. A mistake
 * in our own code is still thrown: Node gives its own TypeErrors a code, and V8 does not.
 */
export function attempt<Result>(operation: () => Result): Result | undefined {
  try {
    return operation();
  } catch (error) {
    const isMistake = error instanceof TypeError || error instanceof ReferenceError;
    if (isMistake && !('code' in error)) throw error;
    return undefined;
  }
}

/** For code that may throw anything: a library, a private API of Node, or what an app can mock. */
export function attemptUnchecked<Result>(operation: () => Result): Result | undefined {
  try {
    return operation();
  } catch {
    return undefined;
  }
}

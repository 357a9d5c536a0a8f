// Loader hooks that sit behind tsx's and fill its gaps. They serve both of Node's kinds of hooks.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { type DecoratorOptions, decoratorLowering, type Lowering } from './decorators.ts';

export interface HookOptions {
  /** The preload's path, from which our dependencies resolve. */
  readonly from: string;
  readonly decorators?: DecoratorOptions;
  /** Load a file with top-level await as an ES module, whatever its package says. */
  readonly allowsAwait: boolean;
}

interface Result {
  readonly url?: string;
  readonly format?: string | null;
  readonly source?: string | Uint8Array | null;
}

type Next = (subject: string, context: object) => Result | Promise<Result>;
export type Hook = (subject: string, context: object, next: Next) => Result | Promise<Result>;

function andThen(result: ReturnType<Next>, change: (result: Result) => Result): ReturnType<Next> {
  return result instanceof Promise ? result.then(change) : change(result);
}

export function isTopLevelAwaitError(error: unknown): boolean {
  return /Top-level await is currently not supported/.test(
    `${(error as Error | undefined)?.message}`,
  );
}

function hasTopLevelAwait(file: string, from: string): boolean {
  try {
    const source = readFileSync(file, 'utf8');
    if (!/\bawait\b/.test(source)) return false;
    const esbuild = createRequire(createRequire(from).resolve('tsx/package.json'))('esbuild');
    const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
    esbuild.transformSync(source, {
      format: 'cjs',
      loader: 'default',
      sourcefile: file,
      tsconfigRaw,
    });
    return false;
  } catch (error) {
    return isTopLevelAwaitError(error);
  }
}

export function createHooks(
  { from, allowsAwait }: HookOptions,
  lower?: Lowering,
): { resolve: Hook; load: Hook } {
  return {
    resolve: (specifier, context, next) =>
      andThen(next(specifier, context), (result) => {
        const { url = '', format } = result;
        const isCandidate =
          allowsAwait && /^file:.*\.(tsx?|jsx)$/.test(url) && !format?.startsWith('module');
        return isCandidate && hasTopLevelAwait(fileURLToPath(url), from)
          ? { ...result, format: 'module' }
          : result;
      }),
    load: (url, context, next) =>
      andThen(next(url, context), (result) => {
        const { source, format } = result;
        if (!lower || !source || !url.startsWith('file:') || !format?.startsWith('module'))
          return result;
        const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
        return { ...result, source: lower(text, fileURLToPath(url)) };
      }),
  };
}

export function loweringFor({ decorators, from }: HookOptions): Lowering | undefined {
  return decorators && decoratorLowering(decorators, from);
}

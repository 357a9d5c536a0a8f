// Whether the app has left Node's module loader as it found it. This compares the loader itself
// with its earlier state, so it does not matter which API or library made a change.
import fs from 'node:fs';
import promises from 'node:fs/promises';
import { beforeCall } from '../trace/patch.ts';
import { commonJs } from './commonjs.ts';
import type { EsmLoader } from './esm-loader.ts';
import { isDiskMocked } from './fs-binding.ts';
import { requireInternal } from './private-api.ts';

type HookLists = Record<'resolveHooks' | 'loadHooks', unknown[]>;

let hooksInThread: HookLists = { resolveHooks: [], loadHooks: [] };
/** The calls of `module.register` and of Node's own module mocks, less the hooks that are ours. */
let otherHooks = 0;

function countHooks(): number {
  return otherHooks + hooksInThread.resolveHooks.length + hooksInThread.loadHooks.length;
}

/** Runs code that registers hooks of reloader's, so that they do not pass for the app's. */
export function addOwnHooks(register: () => void): void {
  const before = countHooks();
  const lists = [hooksInThread.resolveHooks, hooksInThread.loadHooks];
  const lengths = lists.map((list) => list.length);
  register();
  otherHooks -= countHooks() - before;
  // Ours move to the front, which Node calls last, so that the app's hooks get our output.
  for (const [index, list] of lists.entries()) list.unshift(...list.splice(lengths[index] ?? 0));
}

/**
 * Starts to count this thread's hooks. It throws if Node does not show them.
 * @param beforeRegister Called before a hook is added to Node's hooks thread.
 */
export function followHooks({ instance }: EsmLoader, beforeRegister: () => void): void {
  if (commonJs.registerHooks) hooksInThread = requireInternal('modules/customization_hooks');
  countHooks();
  beforeCall(instance, 'register', () => {
    beforeRegister();
    otherHooks++;
  });
}

/**
 * Everything that can be replaced and that Node consults to find, read and compile a module. A
 * handler for another extension, as template engines add, never sees a prepared module.
 */
function innerParts(): unknown[] {
  const { prototype, wrapper, _extensions: extensions } = commonJs;
  // biome-ignore format: related parts share a line
  return [
    commonJs._findPath, commonJs._resolveLookupPaths, commonJs._nodeModulePaths,
    commonJs._stat, commonJs._readPackage, commonJs.globalPaths, commonJs._cache,
    extensions['.js'], extensions['.cjs'], extensions['.json'],
    extensions['.ts'], extensions['.cts'], extensions['.tsx'], extensions['.jsx'],
    prototype.load, prototype._compile, commonJs.wrap, wrapper?.[0], wrapper?.[1],
    fs.readFileSync, fs.realpathSync, promises.readFile, isDiskMocked(),
    countHooks(),
  ];
}

/** The functions that a `require` passes before it reaches the standby's caches. */
function outerParts(): unknown[] {
  return [commonJs.prototype.require, commonJs._load, commonJs._resolveFilename];
}

/** Returns a test of whether `parts` still gives what it gives now. Once it fails, it always does. */
function sameAsNow(parts: () => unknown[]): () => boolean {
  const before = parts();
  let isSame = true;
  return () => {
    isSame &&= parts().every((part, index) => part === before[index]);
    return isSame;
  };
}

let hasSameInnerParts = (): boolean => true;
let hasSameOuterParts = (): boolean => true;

/** Call this after our own patches and before the app runs. Any later change is the app's. */
export function recordLoaderState(): void {
  hasSameInnerParts = sameAsNow(innerParts);
  hasSameOuterParts = sameAsNow(outerParts);
}

export function isLoaderUntouched(): boolean {
  return hasSameOuterParts() && hasSameInnerParts();
}

/**
 * Whether the app has at most wrapped `require`, as tracing libraries and path aliases do. Such a
 * wrapper still sees every call, so prepared CommonJS modules cannot get past it.
 */
export function isRequireIntact(): boolean {
  return hasSameInnerParts();
}

import { fileURLToPath } from 'node:url';

export const IS_WINDOWS = process.platform === 'win32';
/** With TEST_AS_MACOS set, reloader takes the code paths of macOS on Linux. */
export const AS_MACOS = Boolean(process.env.TEST_AS_MACOS);

export const helperPath = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Flags for the Node that runs reloader itself. The Wine set-up names a preload of its own. */
export const NODE_FLAGS = [AS_MACOS && helperPath('as-macos.cjs'), process.env.TEST_PRELOAD]
  .filter(Boolean)
  .map((file) => `--require=${file}`);

/** Options for `it` and `describe`. */
export const linuxOnly = { skip: (process.platform !== 'linux' || AS_MACOS) && 'needs Linux' };
export const unixOnly = { skip: IS_WINDOWS && 'needs sh or signals' };
export const windowsOnly = { skip: !IS_WINDOWS && 'needs Windows' };

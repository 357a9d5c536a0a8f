import { dirname } from 'node:path';

/** The extensions of the files that a Node app can load. */
export const MODULE_FILE = /\.([cm]?[jt]sx?|json)$/;

export const IS_WINDOWS = process.platform === 'win32';

/** A directory and each one above it, nearest first. */
export function upwardsFrom(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...upwardsFrom(parent)];
}

/** Tools such as Prisma generate code from the project into `node_modules/.prisma` and the like. */
const GENERATED =
  /[\\/]node_modules[\\/](@generated|\.(?!cache|te?mp|vite|store|pnpm|bin)[^\\/]+)[\\/](?!(.*[\\/])?node_modules[\\/])/;

/** Whether a file belongs to an installed package, which changes only with an install. */
export function isInstalled(path: string): boolean {
  return /[\\/]node_modules[\\/]/.test(path) && !GENERATED.test(path);
}

/** A path that a person wrote, with forward slashes on every system. */
export function withSlashes(path: string): string {
  return path.trim().replaceAll('\\', '/');
}

import { dirname } from 'node:path';

/** A directory and each one above it, nearest first. */
export function upwardsFrom(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...upwardsFrom(parent)];
}

/** Whether a file belongs to an installed package. */
export function isInstalled(path: string): boolean {
  return /[\\/]node_modules[\\/]/.test(path);
}

/** A path that a person wrote, with forward slashes on every system. */
export function withSlashes(path: string): string {
  return path.trim().replaceAll('\\', '/');
}

import { pathOf } from './disk.ts';

const MAX_PATHS = 500;

/** Resolves the paths that an app writes to again and again. Resolving shows beside a small write. */
export class PathCache {
  private readonly paths = new Map<string, string | undefined>();
  private cwd = '';

  resolve(argument: unknown): string | undefined {
    if (typeof argument !== 'string' || argument[0] === '/') return pathOf(argument);
    let cwd: string;
    try {
      cwd = process.cwd();
    } catch {
      return undefined;
    }
    if (cwd !== this.cwd || this.paths.size >= MAX_PATHS) this.paths.clear();
    this.cwd = cwd;
    const known = this.paths.get(argument);
    if (known) return known;
    const path = pathOf(argument);
    this.paths.set(argument, path);
    return path;
  }
}

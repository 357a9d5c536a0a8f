import { ancestors } from '../paths.ts';

function count(counts: Map<string, number>, path: string, step: 1 | -1): void {
  const total = (counts.get(path) ?? 0) + step;
  if (total > 0) counts.set(path, total);
  else counts.delete(path);
}

/** What to watch, whether it exists or not. A path stays until it is removed as often as added. */
export class Targets {
  readonly paths = new Set<string>();
  private readonly uses = new Map<string, number>();
  private readonly above = new Map<string, number>();

  add(path: string): void {
    this.change(path, 1);
  }

  remove(path: string): void {
    this.change(path, -1);
  }

  private change(path: string, step: 1 | -1): void {
    count(this.uses, path, step);
    for (const directory of ancestors(path)) count(this.above, directory, step);
    if (this.uses.has(path)) this.paths.add(path);
    else this.paths.delete(path);
  }

  /** Whether a target lies below the directory. */
  hasBelow(directory: string): boolean {
    return this.above.has(directory);
  }
}

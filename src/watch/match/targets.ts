import { basename, dirname } from 'node:path';

/** The paths to watch, whether they exist or not. One stays until it is removed as often as added. */
export class Targets {
  readonly paths = new Set<string>();
  private readonly uses = new Map<string, number>();
  /** For each directory above a target, the names in it that lead to targets. */
  readonly names = new Map<string, Set<string>>();

  add(path: string): void {
    this.uses.set(path, (this.uses.get(path) ?? 0) + 1);
    this.paths.add(path);
    for (let step = path; step !== dirname(step); step = dirname(step)) {
      const names = this.names.get(dirname(step)) ?? new Set();
      this.names.set(dirname(step), names.add(basename(step)));
    }
  }

  remove(path: string): void {
    const uses = (this.uses.get(path) ?? 0) - 1;
    if (uses > 0) return void this.uses.set(path, uses);
    this.uses.delete(path);
    this.paths.delete(path);
    for (let step = path; !this.leadsToTarget(step); step = dirname(step)) {
      const names = this.names.get(dirname(step));
      if (!names?.delete(basename(step))) return;
      if (names.size === 0) this.names.delete(dirname(step));
    }
  }

  /** Whether the path is a target, or lies above one. */
  leadsToTarget(path: string): boolean {
    return this.paths.has(path) || this.names.has(path);
  }
}

import { readdirSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../../support/attempt.ts';
import { identityOf, tryStat } from '../disk.ts';
import { foldName } from '../paths.ts';
import type { Subscription } from './backend.ts';

/** What is known of one watched directory. */
export class Directory {
  /** How its changes become known: by events that come at once or with a delay, or by polling. */
  source: 'immediate' | 'delayed' | 'polled' = 'polled';
  /** Whether a recursive watch covers its subdirectories. */
  isRecursive = false;
  subscription?: Subscription;
  /** A file without a record has changed if its ctime is later than this. */
  readonly readAt = Date.now();
  private listing: Map<string, boolean> | string = new Map();

  constructor(
    readonly path: string,
    private readonly identity: string,
  ) {}

  /** Whether each entry is a directory, by name. */
  get entries(): Map<string, boolean> {
    if (typeof this.listing === 'string') {
      const names = this.listing.split('/').filter(Boolean);
      this.listing = new Map(names.map((name) => [name.slice(1), name[0] === 'd']));
    }
    return this.listing;
  }

  /** Most directories never change, and one string takes a sixth of the memory of their map. */
  pack(): void {
    this.listing = [...this.entries]
      .map(([name, isDirectory]) => (isDirectory ? 'd' : 'f') + name)
      .join('/');
  }

  /** Whether this still stands for what has its path now. A watch does not move to a replacement. */
  isStill(stats: Stats | undefined): boolean {
    if (!stats?.isDirectory()) return false;
    return this.source === 'polled' || identityOf(stats) === this.identity;
  }

  /** The names that the directory has lost, and then those that it has on disk. */
  namesToCompare(): string[] {
    const { path, entries } = this;
    const names = new Set(attempt(() => readdirSync(path)));
    const lost = [...entries.keys()].filter((name) => !names.has(name));
    // Where names ignore case, a file that was renamed to another case still answers to the old.
    for (const name of lost) {
      if (entries.get(name) || !tryStat(join(path, name))) continue;
      if ([...names].some((other) => foldName(other) === foldName(name))) entries.delete(name);
    }
    return [...lost.filter((name) => entries.has(name)), ...names];
  }
}

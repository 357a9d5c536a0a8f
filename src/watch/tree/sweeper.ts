import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { foldName } from '../paths.ts';
import type { Scope } from './backend.ts';
import type { Directory } from './directory.ts';
import { CLOCK_TICK_MS, statOf } from './entries.ts';

/** A sweep pauses this often, so that signals and requests do not wait for a slow disk. */
const SLICE_MS = 15;

/** Finds changes by reading directories, where events are missing or may be late. */
export class Sweeper {
  /** The directories of the next sweep, and from when on each may have lost events. */
  private queued = new Map<Directory, number>();
  private last: Promise<void> = Promise.resolve();

  constructor(
    private readonly scope: Scope,
    private readonly isWatched: (directory: Directory) => boolean,
    /** Compares one path with what is known of it, and reports the difference. */
    private readonly examine: (path: string) => void,
  ) {}

  /** Resolves when each directory has been read, at a time after this call. */
  sweep(directories: Iterable<Directory>, since = Date.now()): Promise<void> {
    const wasEmpty = this.queued.size === 0;
    for (const directory of directories)
      this.queued.set(directory, Math.min(since, this.queued.get(directory) ?? since));
    if (wasEmpty && this.queued.size > 0) this.last = this.last.then(() => this.sweepQueued());
    return this.last;
  }

  private async sweepQueued(): Promise<void> {
    await nextTurn();
    const { queued } = this;
    this.queued = new Map();
    // Later changes have events of their own. Finding them again would repeat a long burst.
    const until = Date.now();
    let pauseAt = performance.now() + SLICE_MS;
    for (const [directory, since] of queued) {
      for (const path of this.isWatched(directory) ? this.suspects(directory, since, until) : []) {
        this.examine(path);
        if (performance.now() < pauseAt) continue;
        await nextTurn();
        pauseAt = performance.now() + SLICE_MS;
      }
    }
  }

  private *suspects(directory: Directory, since: number, until: number): Iterable<string> {
    const { path, entries, source } = directory;
    yield path;
    let names: Set<string>;
    try {
      names = new Set(readdirSync(path));
    } catch {
      return;
    }
    const prefix = join(path, '/');
    for (const name of [...entries.keys()]) {
      if (names.has(name)) continue;
      // Where names ignore case, a file that was renamed to another case still answers to the old.
      if (source !== 'immediate' && !entries.get(name) && statOf(prefix + name))
        if (hasTwin(name, names)) directory.remove(name);
      if (entries.has(name)) yield prefix + name;
    }
    for (const name of names) {
      const child = prefix + name;
      if (source !== 'immediate' || entries.get(name) !== false) yield child;
      else if (this.scope.wants(child) && changedBetween(child, since, until)) yield child;
    }
  }
}

function hasTwin(name: string, names: ReadonlySet<string>): boolean {
  return [...names].some((other) => foldName(other) === foldName(name));
}

function changedBetween(path: string, since: number, until: number): boolean {
  const time = statOf(path)?.ctimeMs ?? since;
  // A time in the future comes from another clock, as on a network mount, and proves nothing.
  const isLater = time > until + CLOCK_TICK_MS && time <= Date.now() + CLOCK_TICK_MS;
  return time >= since - CLOCK_TICK_MS && !isLater;
}

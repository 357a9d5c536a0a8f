import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Profile } from '../../config/profile.ts';
import type { FileChange } from '../../events.ts';
import type { Log } from '../../support/log.ts';
import { relativePath } from '../paths.ts';
import { pollInterval } from '../tree/polling.ts';
import { Changes } from './changes.ts';
import type { Debouncer } from './debouncer.ts';
import { hashFile } from './fingerprint.ts';
import type { Fingerprints } from './fingerprints.ts';

export interface BatcherOptions {
  readonly profile: Profile;
  readonly debouncer: Debouncer;
  readonly log: Log;
  /** A change was seen, and the dwell has begun. */
  readonly changing: (change: FileChange) => void;
  /** The dwell is over. The batch is empty if the changes came to nothing. */
  readonly settled: (changes: readonly FileChange[], seenAt: number) => void;
}

/** Collects the changes that count until the dwell is over, and hands on their net effect. */
export class Batcher {
  private readonly pending = new Changes();
  /** For `content_diff`: each file's content as of the last batch. */
  private readonly contents = new Map<string, string>();
  private readonly warnedOf = new Set<string>();
  private unsubscribe?: () => void;
  private seenAt?: number;

  constructor(
    private readonly options: BatcherOptions,
    private readonly fingerprints: Fingerprints,
  ) {}

  get isPending(): boolean {
    return this.seenAt !== undefined || this.pending.size > 0;
  }

  /** @param drain Resolves once the events that have arrived are added. */
  open(drain: () => Promise<void>): void {
    const { profile, debouncer } = this.options;
    this.unsubscribe = debouncer.subscribe(
      {
        // A turn of the event loop reads the events that the system has queued.
        drain: () => nextTurn().then(drain),
        settled: (paths) => this.settle(paths),
        flooded: (path, isIsolated) => this.warnOfFlood(path, isIsolated),
      },
      // Two polls may each see a part of one burst.
      profile.dwell + (pollInterval(profile.poll) || 0),
    );
  }

  add(change: FileChange): void {
    const { debouncer, changing } = this.options;
    this.pending.add(change);
    debouncer.touch(change.path);
    if (debouncer.isNoisy(change.path)) return;
    this.seenAt ??= Date.now();
    changing(change);
  }

  /** Notes what a file holds, for `content_diff`. Returns whether that is the same as before. */
  recordContent(path: string): boolean {
    const before = this.contents.get(path);
    const hash = this.options.profile.content_diff ? hashFile(path) : undefined;
    if (hash === undefined) this.contents.delete(path);
    else this.contents.set(path, hash);
    return hash !== undefined && hash === before;
  }

  /** Makes the next change count, whatever the file then holds. */
  forgetContent(path: string): void {
    this.contents.delete(path);
  }

  private settle(paths: ReadonlySet<string>): void {
    const { profile, settled } = this.options;
    const seenAt = this.seenAt ?? Date.now();
    this.seenAt = undefined;
    const changes = this.fingerprints
      .pairMoves(this.pending.take(paths))
      .filter(({ path, event }) => !this.recordContent(path) || event !== 'modified')
      .filter(({ event }) => profile.events.includes(event));
    this.fingerprints.beginBatch();
    settled(changes, seenAt);
  }

  private warnOfFlood(path: string, isIsolated: boolean): void {
    const topic = isIsolated ? path : 'burst';
    if (!this.pending.has(path) || this.warnedOf.has(topic)) return;
    this.warnedOf.add(topic);
    const name = relativePath(this.options.profile.cwd, path);
    this.options.log.warning(
      isIsolated
        ? `${name} is written without pause, so other changes no longer wait for it. If it is not a source file, add it to "ignore".`
        : `files such as ${name} have kept changing for 2 s, so the restart waits no longer. If they are not source files, add them to "ignore".`,
    );
  }

  /** Returns the changes whose dwell was not over. */
  close(): FileChange[] {
    this.unsubscribe?.();
    return this.pending.take();
  }
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FileChange } from '../../events.ts';
import type { BackOff } from '../author/back-off.ts';
import type { WatchContext } from '../context.ts';
import { relativePath } from '../paths.ts';
import { pollInterval } from '../tree/directory-tree.ts';
import { Changes } from './changes.ts';
import type { FileRecord, FileRecords } from './file-records.ts';

/** Thousands of files can be noisy at once, and `status` lists those that are held. */
const MOST_WARNINGS = 5;

/** Collects the changes that count until the dwell is over, and hands on their net effect. */
export class Batcher {
  private readonly pending = new Changes();
  /** The records of the pending files as they were before the batch. */
  private readonly earlier = new Map<string, FileRecord | undefined>();
  private readonly warnedOf = new Set<string>();
  private unsubscribe?: () => void;
  /** When the first change of the dwell under way was seen. */
  private seenAt?: number;

  constructor(
    private readonly context: WatchContext,
    private readonly records: FileRecords,
    private readonly backOff: BackOff,
  ) {}

  /** @param drain Resolves once the events that have arrived are added. */
  open(drain: () => Promise<void>): void {
    const { profile, debouncer } = this.context;
    this.unsubscribe = debouncer.subscribe(
      {
        // A turn of the event loop reads the events that the system has queued.
        drain: () => nextTurn().then(drain),
        settled: (paths) => this.settle(paths),
        flooded: (path, isNoisy) => {
          this.warnOfFlood(path, isNoisy);
          if (isNoisy) this.holdNoisy(path);
        },
      },
      // The dwell outlasts a poll, since two polls may each see a part of one burst.
      profile.dwell + (pollInterval(profile.poll) || 0),
    );
  }

  /** @param earlier The file's record before this change. */
  add(change: FileChange, earlier: FileRecord | undefined): void {
    const { debouncer, lifecycle } = this.context;
    if (!this.earlier.has(change.path)) this.earlier.set(change.path, earlier);
    this.pending.add(change);
    debouncer.touch(change.path);
    if (debouncer.isNoisy(change.path)) this.holdNoisy(change.path);
    else {
      this.seenAt ??= Date.now();
      lifecycle.beginDwell(change);
    }
  }

  /** A noisy file's dwell may never end, so its change is held in view until the file rests. */
  private holdNoisy(path: string): void {
    const { lifecycle, profile, forApp } = this.context;
    const event = this.pending.eventOf(path);
    if (event && profile.events.includes(event) && lifecycle.needsRun(path))
      lifecycle.hold(forApp(this.pending.take([path])));
  }

  private settle(paths: ReadonlySet<string>): void {
    const { profile, lifecycle, forApp } = this.context;
    const seenAt = this.seenAt ?? Date.now();
    const isSameContent = ({ path, event }: FileChange): boolean => {
      const hash = profile.content_diff ? this.records.hashOf(path) : undefined;
      return event === 'modified' && hash !== undefined && hash === this.earlier.get(path)?.hash;
    };
    // A noisy file that has come to rest was moved from `pending` to the held changes.
    const rested = lifecycle.held.filter(
      ({ path }) => paths.has(path) && !this.pending.eventOf(path),
    );
    const changes = this.pairMoves(this.pending.take(paths)).filter(
      (change) => !isSameContent(change) && profile.events.includes(change.event),
    );
    for (const path of paths) this.earlier.delete(path);
    this.seenAt = undefined;
    this.records.beginBatch();
    this.backOff.endDwell([...rested, ...forApp(changes)], seenAt);
  }

  /** Joins the deletion and the creation of one and the same file into a move. */
  private pairMoves(changes: readonly FileChange[]): FileChange[] {
    const deleted = changes.filter(({ event }) => event === 'deleted').map(({ path }) => path);
    const byInode = new Map(deleted.map((path) => [this.earlier.get(path)?.state.ino, path]));
    const origins = new Set<string>();
    const paired = changes.map((change): FileChange => {
      const now = change.event === 'created' && this.records.get(change.path)?.state;
      const origin = now && byInode.get(now.ino);
      const before = origin && this.earlier.get(origin)?.state;
      if (!before) return change;
      // Linux gives a new file the inode of a deleted one at once, but none of its times.
      if (before.birthtimeMs !== now.birthtimeMs && before.mtimeMs !== now.mtimeMs) return change;
      origins.add(origin);
      return { path: change.path, event: 'moved' };
    });
    return paired.filter(({ path }) => !origins.has(path));
  }

  private warnOfFlood(path: string, isNoisy: boolean): void {
    const topic = isNoisy ? path : 'burst';
    if (!this.pending.eventOf(path) || this.warnedOf.has(topic)) return;
    if (this.warnedOf.size >= MOST_WARNINGS) return;
    this.warnedOf.add(topic);
    const name = relativePath(this.context.profile.cwd, path);
    this.context.log.warning(
      isNoisy
        ? `${name} is written without pause, so other changes no longer wait for it, and it is held until it rests. If it is not a source file, add it to "ignore".`
        : `files such as ${name} have kept changing for 2 s, so the restart waits no longer. If they are not source files, add them to "ignore".`,
    );
  }

  /** Returns the changes whose dwell was not over. */
  close(): FileChange[] {
    this.unsubscribe?.();
    return this.pending.take();
  }
}

import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import { ReloaderError } from '../support/errors.ts';
import type { Log } from '../support/log.ts';
import type { RawEvent } from './backend.ts';
import type { BurstMeter } from './burst-meter.ts';
import { Changes } from './changes.ts';
import type { Debouncer } from './debouncer.ts';
import type { DirectoryTree } from './directory-tree.ts';
import { statOf } from './entries.ts';
import { Fingerprints, hashFile } from './fingerprints.ts';
import { LoopGuard } from './loop-guard.ts';
import type { Matcher } from './matcher.ts';
import { openTree } from './open-tree.ts';
import { relativePath } from './paths.ts';

const MOST_ENTRIES = 500_000;
const MOST_ENTRIES_AT_HOME = 20_000;
/** How many entries of the first scan are looked at for fingerprints. */
const SAMPLED_ENTRIES = 5000;
const CLOCK_SLACK_MS = 10;

export interface WatcherOptions {
  readonly profile: Profile;
  readonly matcher: Matcher;
  readonly debouncer: Debouncer;
  readonly bursts: BurstMeter;
  readonly log: Log;
  /** Whether the run under way will pick up what a build has written to this file. */
  readonly absorbs: (changedAt: number) => boolean;
  readonly wasRunningAt: (time: number) => boolean;
  /** A change was seen, and the dwell has begun. */
  readonly changing: (change: FileChange) => void;
  /** The dwell is over. The batch is empty if the changes came to nothing. */
  readonly settled: (changes: readonly FileChange[], seenAt: number) => void;
}

/** Turns a back end's raw events into settled batches of the changes that count for a profile. */
export class Watcher {
  readonly loopGuard: LoopGuard;
  private readonly pending = new Changes();
  private readonly fingerprints = new Fingerprints();
  /** For `content_diff`: each file's content as of the last batch. */
  private readonly contents = new Map<string, string | undefined>();
  private readonly warnedOf = new Set<string>();
  private tree?: DirectoryTree;
  private unsubscribe?: () => void;
  private seenAt?: number;
  private entries = 0;

  constructor(private readonly options: WatcherOptions) {
    const { profile, log, wasRunningAt } = options;
    const couldBeOurs = (path: string): boolean =>
      wasRunningAt(Math.floor(statOf(path)?.ctimeMs ?? 0));
    this.loopGuard = new LoopGuard(profile.cwd, log, couldBeOurs, profile.scripts.at(-1)?.program);
  }

  async open(): Promise<void> {
    const { profile, matcher, debouncer, bursts, log } = this.options;
    const limit = this.entryLimit();
    this.unsubscribe = debouncer.subscribe(
      {
        settled: (paths) => this.settle(paths),
        flooded: (path, isSetAside) => this.warnOfFlood(path, isSetAside),
      },
      // Two polls may each see a part of one burst.
      profile.dwell + (profile.poll || 0),
    );
    this.tree = await openTree({
      scope: {
        targets: () => matcher.watched(),
        enters: (folder) => matcher.enters(folder),
        wants: (file) => matcher.isIgnoreFile(file) || matcher.judge(file).effect !== 'none',
        follows: (link) => profile.follow_symlinks || matcher.leadsToTarget(link),
      },
      log,
      bursts,
      poll: profile.poll,
      found: (path, isFolder) => this.found(path, isFolder, limit),
      changed: (path, event, isFolder) => this.changed(path, event, isFolder),
    });
  }

  /** Whether a change is in its dwell, so that `settled` is yet to be called. */
  get isPending(): boolean {
    return this.seenAt !== undefined || this.pending.size > 0;
  }

  /** Resolves once every change that was made before the call has been reported. */
  async sync(): Promise<void> {
    await this.tree?.sync();
  }

  /** A folder that the user named is watched whatever its size. */
  private entryLimit(): number {
    const { cwd, paths } = this.options.profile;
    const roots = paths.map((path) => resolve(cwd, path));
    const isUnnamed = roots.length === 1 && roots[0] === cwd;
    if (roots.some((root) => root === dirname(root)) || (isUnnamed && cwd === homedir()))
      return MOST_ENTRIES_AT_HOME;
    return isUnnamed ? MOST_ENTRIES : Infinity;
  }

  private found(path: string, isFolder: boolean, limit: number): void {
    const { profile, matcher } = this.options;
    if (++this.entries > limit) {
      throw new ReloaderError(
        `${resolve(profile.cwd, `${profile.paths[0]}`)} holds over ${limit.toLocaleString('en')} files and folders. Start in your project's folder, or name what to watch with -w.`,
      );
    }
    const isSampled = this.entries <= SAMPLED_ENTRIES && !this.fingerprints.isFull;
    if (isFolder || !(isSampled || profile.content_diff) || matcher.judge(path).effect === 'none')
      return;
    if (isSampled) this.fingerprints.record(path);
    if (profile.content_diff) this.contents.set(path, hashFile(path));
  }

  /** Watches files that the app loaded. One that has changed since `since` counts as changed now. */
  async addLoaded(files: readonly string[], since: number, didExist = true): Promise<void> {
    const added = this.options.matcher.addLoaded(files);
    if (added.length === 0) return;
    this.tree?.extend(added);
    for (const path of added) {
      // In the other order, a save between the two would pass for the state that the app loaded.
      this.found(path, false, Infinity);
      const stats = statOf(path);
      if (stats ? !stats.isFile() || stats.ctimeMs < since - CLOCK_SLACK_MS : !didExist) continue;
      this.fingerprints.forget(path);
      this.contents.delete(path);
      this.changed(path, stats ? 'modified' : 'deleted', false);
    }
  }

  private changed(path: string, raw: RawEvent, isFolder: boolean): void {
    const event = raw === 'unsure' ? 'modified' : raw;
    const { matcher, debouncer, absorbs, changing } = this.options;
    if (matcher.isIgnoreFile(path)) {
      matcher.rereadIgnoreFiles();
      this.tree?.rescan();
    }
    if (matcher.judge(path, isFolder).effect === 'none') return;
    if (!isFolder && !this.fingerprints.isChange(path, raw)) return;
    const now = Date.now();
    if (matcher.isGenerated(path) && absorbs(statOf(path)?.ctimeMs ?? now)) return;
    if (this.loopGuard.mutes(path, now)) return;
    this.pending.add({ path, event });
    debouncer.touch(path);
    if (debouncer.isNoisy(path)) return;
    this.seenAt ??= now;
    changing({ path, event });
  }

  private hasNewContent({ path, event }: FileChange): boolean {
    const before = this.contents.get(path);
    const hash = hashFile(path);
    if (hash === undefined) this.contents.delete(path);
    else this.contents.set(path, hash);
    return event !== 'modified' || hash === undefined || hash !== before;
  }

  private settle(paths: ReadonlySet<string>): void {
    const { profile, settled } = this.options;
    const seenAt = this.seenAt ?? Date.now();
    this.seenAt = undefined;
    const changes = this.fingerprints
      .pairMoves(this.pending.take(paths))
      .filter((change) => !profile.content_diff || this.hasNewContent(change))
      .filter(({ event }) => profile.events.includes(event));
    settled(this.loopGuard.filter(changes, seenAt), seenAt);
  }

  private warnOfFlood(path: string, isSetAside: boolean): void {
    const topic = isSetAside ? path : 'burst';
    if (!this.pending.has(path) || this.warnedOf.has(topic)) return;
    this.warnedOf.add(topic);
    const name = relativePath(this.options.profile.cwd, path);
    this.options.log.warning(
      isSetAside
        ? `${name} is written without pause, so other changes no longer wait for it. If it is no source, add it to "ignore".`
        : `files such as ${name} have kept changing for 2 s, so the restart waits no longer. If they are no source, add them to "ignore".`,
    );
  }

  /** Resolves with the changes whose dwell was not over. */
  async close(): Promise<FileChange[]> {
    this.unsubscribe?.();
    await this.tree?.close();
    return this.pending.take();
  }
}

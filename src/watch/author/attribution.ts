import type { Stats } from 'node:fs';
import type { AppMessage } from '../../runtime/protocol.ts';
import { MISSING, signatureOf } from '../../support/file-signature.ts';
import { isSourceFile } from '../match/file-kinds.ts';
import type { RawEvent } from '../tree/backend.ts';
import { statOf } from '../tree/entries.ts';
import { type HeldFile, HeldFiles } from './held-files.ts';
import { type Author, OwnWrites } from './own-writes.ts';

/** A write that has not ended by then is in doubt, and the change counts. */
const LONGEST_WRITE_MS = 10_000;

/** An event, with the state of its file at that moment. */
export interface Observation {
  readonly path: string;
  readonly event: RawEvent;
  readonly isDirectory: boolean;
  readonly stats: Stats | undefined;
}

export interface AttributionOptions {
  /** Resolves when all that the app has sent so far has been delivered. */
  readonly flush: () => Promise<void>;
  readonly heldFiles: () => readonly HeldFile[];
  readonly baselineOf: (path: string) => string;
  readonly decided: (observation: Observation, author: 'app' | 'other' | 'unknown') => void;
}

/** The same event as of now. The file may have come or gone since. */
function current({ path, event, isDirectory }: Observation): Observation {
  const stats = statOf(path);
  const ifPresent = event === 'deleted' || event === 'unsure' ? 'modified' : event;
  return { path, event: stats ? ifPresent : 'deleted', isDirectory, stats };
}

/** Finds out whether the app made a change, before the change has any effect. */
export class Attribution {
  private readonly ownWrites = new OwnWrites();
  readonly heldFiles: HeldFiles;
  private queue: Observation[] = [];
  /** Changes to files that the app is in the middle of writing. */
  private readonly waiting = new Map<string, { observation: Observation; timer: NodeJS.Timeout }>();
  private round = Promise.resolve();
  private isResumeDue = false;
  /** An app that has ended, while its last messages may still be on their way. */
  private ending?: { readonly wasStopped: boolean; hasSuccessor: boolean };

  constructor(private readonly options: AttributionOptions) {
    this.heldFiles = new HeldFiles(options.heldFiles);
  }

  /** The app announces a write before it makes it, so after a flush it cannot be unknown. */
  add(observation: Observation): void {
    // The file is looked at again when the write ends.
    if (this.waiting.has(observation.path)) return;
    if (this.queue.push(observation) > 1) return;
    this.round = this.round.then(async () => {
      const observations = this.queue;
      this.queue = [];
      await this.options.flush();
      this.heldFiles.expire();
      // A second look at a file must come after another flush, which the next round has.
      const postponed = new Set<string>();
      for (const each of observations)
        if (!postponed.has(each.path) && this.decide(each) === 'recheck') postponed.add(each.path);
    });
  }

  private authorOf({ path, event, isDirectory, stats }: Observation): Author {
    if (isDirectory) return this.ownWrites.authorOfDirectory(path, stats !== undefined);
    const baseline = this.options.baselineOf(path);
    const author = this.ownWrites.authorOf(path, signatureOf(stats), baseline);
    if (author !== 'unknown' || isSourceFile(path) || this.ownWrites.has(path)) return author;
    return this.heldFiles.isAppsWrite(path, stats, event === 'created' ? MISSING : baseline)
      ? 'app'
      : author;
  }

  private decide(observation: Observation): Author {
    const { path } = observation;
    const author = this.authorOf(observation);
    if (author === 'recheck') this.add(current(observation));
    else if (author !== 'writing') this.options.decided(observation, author);
    else if (!this.waiting.has(path)) {
      const giveUp = (): void => {
        this.waiting.delete(path);
        this.options.decided(current(observation), 'unknown');
      };
      this.waiting.set(path, { observation, timer: setTimeout(giveUp, LONGEST_WRITE_MS).unref() });
    }
    return author;
  }

  private resume(): void {
    this.isResumeDue = false;
    for (const [path, { observation, timer }] of this.waiting) {
      clearTimeout(timer);
      this.waiting.delete(path);
      this.add(current(observation));
    }
  }

  /** @param isLatest Whether the app that sent it is the one that was launched last. */
  appMessage(message: AppMessage, isLatest: boolean): void {
    if (message.type === 'writing') {
      // A warm run can be this quick, and its write must not pass for one that was cut short.
      if (isLatest && this.ending?.hasSuccessor) this.closeUnfinishedWrites();
      this.ownWrites.began(message.path);
    }
    if (message.type !== 'wrote') return;
    this.ownWrites.ended(message);
    if (this.waiting.size === 0 || this.isResumeDue) return;
    // The app may know a file by another path, such as through a link, so all are looked at again.
    this.isResumeDue = true;
    setImmediate(() => this.resume());
  }

  /** The file has begun to count. */
  adopt(path: string): void {
    this.ownWrites.adopt(path);
  }

  appLaunching(): void {
    this.heldFiles.appLaunching();
    if (this.ending) this.ending.hasSuccessor = true;
  }

  async appEnded(wasStopped: boolean): Promise<void> {
    this.heldFiles.appEnded();
    const ending = { wasStopped, hasSuccessor: false };
    this.ending = ending;
    await this.options.flush();
    if (this.ending === ending) this.closeUnfinishedWrites();
  }

  private closeUnfinishedWrites(): void {
    if (this.ending) this.ownWrites.appEnded(this.ending.wasStopped);
    this.ending = undefined;
    this.resume();
  }

  /** Resolves when the changes added so far are decided, but for those that wait for a write. */
  async sync(): Promise<void> {
    // A change can need a second and a third look.
    for (let looks = 0; looks < 3; looks++) await this.round;
  }

  /** Decides what is left. In doubt, a change counts. */
  async close(): Promise<void> {
    await this.sync();
    for (const { observation, timer } of this.waiting.values()) {
      clearTimeout(timer);
      this.options.decided(current(observation), 'unknown');
    }
    this.waiting.clear();
  }
}

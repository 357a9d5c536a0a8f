import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import { merge, type RunRequest } from './request.ts';
import type { Outcome } from './run.ts';

export interface QueueMember {
  readonly profile: Pick<Profile, 'order' | 'final' | 'keep_going'>;
  /** Resolves when the run has ended. */
  run(request: RunRequest): Promise<Outcome>;
  interrupt(): void;
  /** Called when its turn is dropped. */
  skip(): void;
}

/** Runs profiles one at a time. The requests of one dwell make a round, which goes in `order`. */
export class Queue {
  private round = new Map<QueueMember, RunRequest>();
  private next = new Map<QueueMember, RunRequest>();
  private active?: QueueMember;
  private isDraining = false;

  submit(member: QueueMember, request: RunRequest): void {
    this.next.set(member, merge(this.next.get(member), request));
    if (member === this.active && request.interrupts) member.interrupt();
    if (!this.isDraining) void this.drain();
  }

  holds(member: QueueMember): boolean {
    return this.round.has(member) || this.next.has(member);
  }

  /** Removes a member's requests, and returns their files. */
  leave(member: QueueMember): FileChange[] {
    const files = [this.round, this.next].flatMap((round) => round.get(member)?.files ?? []);
    this.round.delete(member);
    this.next.delete(member);
    return files;
  }

  private async drain(): Promise<void> {
    this.isDraining = true;
    // The other members learn of the same changes in this turn of the event loop.
    await new Promise(setImmediate);
    while (this.round.size + this.next.size > 0) {
      if (this.round.size === 0) this.joinRounds();
      const [member, request] = [...this.round].reduce((first, entry) =>
        entry[0].profile.order < first[0].profile.order ? entry : first,
      );
      this.round.delete(member);
      if (member.profile.final) this.withhold(request.files);
      this.active = member;
      const outcome = await member.run(request);
      this.active = undefined;
      if (outcome.kind === 'stopped') this.joinRounds();
      if (outcome.kind === 'failed' && !member.profile.keep_going) {
        this.withhold(outcome.files, request.files.length === 0);
      }
    }
    this.isDraining = false;
  }

  private joinRounds(): void {
    for (const [member, request] of this.next)
      this.round.set(member, merge(this.round.get(member), request));
    this.next = new Map();
  }

  /**
   * Takes these files out of the rest of the round, and skips each member that is left with none.
   * With `alsoFileless`, it also skips the members that had no files to begin with.
   */
  private withhold(files: readonly FileChange[], alsoFileless = false): void {
    const paths = new Set(files.map(({ path }) => path));
    for (const [member, request] of this.round) {
      const left = request.files.filter(({ path }) => !paths.has(path));
      if (left.length > 0 || (request.files.length === 0 && !alsoFileless)) {
        this.round.set(member, { ...request, files: left });
      } else {
        this.round.delete(member);
        member.skip();
      }
    }
  }
}

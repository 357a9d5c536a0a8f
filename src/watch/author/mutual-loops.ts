import type { FileChange } from '../../events.ts';
import type { AppMessage } from '../../runtime/protocol.ts';
import { signatureOf } from '../../support/file-signature.ts';
import type { Log } from '../../support/log.ts';
import { BoundedMap } from '../bounded-map.ts';
import { relativePath } from '../paths.ts';
import { statOf } from '../tree/entries.ts';
import { ignoreSetting } from './loop-guard.ts';

const ROUNDS = 4;
/** A later write is more likely the answer to a request than part of a start. */
const LATEST_MS = 30_000;
const REMEMBERED_WRITES = 1000;

/** The profiles whose writes, one after another, have led to a run. Empty after anybody's save. */
type Causes = readonly string[];

/** What all profiles' apps have written as they started, by the signature that the file was left with. */
export class StartWrites extends BoundedMap<Causes> {
  constructor() {
    super(REMEMBERED_WRITES);
  }
}

export interface MutualLoopOptions {
  readonly name: string;
  readonly cwd: string;
  readonly log: Log;
  readonly writes: StartWrites;
}

/** Catches Node apps that restart each other, as each writes a file that the next one watches. */
export class MutualLoopGuard {
  private causes: Causes = [];
  private nextCauses?: Causes;
  private launchedAt = 0;
  private hasLooped = false;

  constructor(private readonly options: MutualLoopOptions) {}

  appLaunching(): void {
    this.launchedAt = Date.now();
    this.causes = this.nextCauses ?? [];
    this.nextCauses = undefined;
  }

  appMessage(message: AppMessage): void {
    if (message.type !== 'wrote' || !message.after || message.isDoubtful) return;
    const { name, writes } = this.options;
    if (Date.now() - this.launchedAt < LATEST_MS) writes.set(message.after, [...this.causes, name]);
  }

  /** Returns the changes that still count. */
  filter(changes: readonly FileChange[]): readonly FileChange[] {
    if (changes.length === 0) return changes;
    const causes = this.shortestCauses(changes);
    const { name, cwd, log } = this.options;
    const others = new Set(causes.filter((each) => each !== name));
    const rounds = causes.filter((each) => each === name).length;
    if (others.size === 0 || rounds < (this.hasLooped ? 1 : ROUNDS)) {
      if (!this.nextCauses || causes.length < this.nextCauses.length) this.nextCauses = causes;
      return changes;
    }
    const paths = changes.map(({ path }) => relativePath(cwd, path));
    if (this.hasLooped)
      log.info(
        `not restarting for ${paths.join(', ')}, which ${causes.at(-1)} writes as it starts`,
      );
    else
      log.warning(
        `${[name, ...others].join(' and ')} restart each other by writing files. To stop that for good, set ${ignoreSetting(paths)}`,
      );
    this.hasLooped = true;
    return [];
  }

  private shortestCauses(changes: readonly FileChange[]): Causes {
    let shortest: Causes | undefined;
    for (const { path } of changes) {
      // A save leaves another signature, so it is never found here.
      const causes = this.options.writes.get(signatureOf(statOf(path)));
      if (!causes) return [];
      if (!shortest || causes.length < shortest.length) shortest = causes;
    }
    return shortest ?? [];
  }
}

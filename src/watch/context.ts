import type { Profile } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { OpenFile } from '../run/process/system.ts';
import type { Log } from '../support/log.ts';
import type { Debouncer } from './changes/debouncer.ts';
import type { Matcher } from './match/matcher.ts';

/** What the parts of a watcher know of their profile. */
export interface WatchContext {
  readonly profile: Profile;
  readonly lifecycle: Lifecycle;
  readonly matcher: Matcher;
  readonly debouncer: Debouncer;
  readonly log: Log;
  /** Resolves when all that the app has sent so far has been delivered. */
  readonly flush: () => Promise<void>;
  /** Lists the files that the app's processes hold open for writing. */
  readonly openFiles: () => Promise<readonly OpenFile[]>;
  /** Whether any step was running at this time. */
  readonly wasRunningAt: (time: number) => boolean;
  /** Leaves out the changes that something else deals with, such as the profile's compiler. */
  readonly forApp: (changes: readonly FileChange[]) => readonly FileChange[];
}

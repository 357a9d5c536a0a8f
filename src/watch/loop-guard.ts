import { basename } from 'node:path';
import type { FileChange } from '../events.ts';
import type { Log } from '../support/log.ts';
import { relativePath } from './paths.ts';

const RESTARTS_IN_A_ROW = 4;
/** Source files are never muted, and take more to be suspected. */
const SOURCE_RESTARTS_IN_A_ROW = 12;
const EARLY_MS = 2000;
/** An app that starts slowly writes late, but after much the same time in each run. */
const LATEST_MS = 30_000;
const SAME_DELAY = 0.15;
const MOST_FILES = 20;

const SOURCE =
  /^\.env|^(Makefile|Dockerfile|Gemfile|package\.json|[jt]sconfig.*\.json)$|\.([cm]?[jt]sx?|vue|svelte|astro|coffee|pyi?|go|rb|php|(ba|z)?sh|rs|[ch](pp|xx)?|cc|java|kt|scala|cs|swift|exs?|erl|hs|lua|pl|dart|zig|sql|graphql|proto|html?|s?css|less|mdx?|ejs|pug|hbs|tm?pl|toml)$/i;

interface Streak {
  /** The files that took part in every restart of the streak. */
  readonly paths: readonly string[];
  readonly delay: number;
  readonly length: number;
}

/** Catches an app that restarts itself by writing a watched file. */
export class LoopGuard {
  private startedAt?: number;
  private streak?: Streak;
  /** For how long after a start each file is disregarded, and whether this run wrote it. */
  private readonly muted = new Map<string, { readonly window: number; written: boolean }>();

  constructor(
    private readonly cwd: string,
    private readonly log: Log,
    /** Whether a step was running when the file was last written. If not, the user wrote it. */
    private readonly couldBeOurs: (path: string) => boolean,
    private readonly program?: string,
  ) {}

  runStarted(now: number): void {
    for (const [path, mute] of this.muted) {
      // A whole window without the write shows that it was not the app's doing after all.
      if (!mute.written && now - (this.startedAt ?? now) > mute.window) this.muted.delete(path);
      mute.written = false;
    }
    this.startedAt = now;
  }

  /** Whether to disregard a change that was seen just now. */
  mutes(path: string, now: number): boolean {
    const mute = this.muted.get(path);
    if (!mute || now - (this.startedAt ?? 0) > mute.window || !this.couldBeOurs(path)) return false;
    if (!mute.written) {
      this.log.info(
        `not restarting for ${relativePath(this.cwd, path)}, which the app writes as it starts`,
      );
    }
    mute.written = true;
    return true;
  }

  /** Returns the changes that still count. `seenAt` is when the first of them was seen. */
  filter(changes: readonly FileChange[], seenAt: number): readonly FileChange[] {
    if (changes.length === 0 || this.startedAt === undefined) return changes;
    const delay = seenAt - this.startedAt;
    const paths = changes.map(({ path }) => path);
    const { streak } = this;
    const isSame =
      streak?.paths.length === paths.length && paths.every((path) => streak.paths.includes(path));
    const isPunctual =
      streak && Math.abs(delay - streak.delay) < delay * SAME_DELAY && delay < LATEST_MS;
    const continues = isSame && ((delay < EARLY_MS && streak.delay < EARLY_MS) || isPunctual);
    const length = continues ? streak.length + 1 : 1;
    this.streak =
      delay >= 0 && paths.length <= MOST_FILES && paths.every(this.couldBeOurs)
        ? { paths, delay, length }
        : undefined;
    if (!this.streak || length <= RESTARTS_IN_A_ROW) return changes;

    const names = paths.map((path) => relativePath(this.cwd, path));
    const remedy = `ignore = [${names.map((name) => JSON.stringify(name)).join(', ')}]`;
    if (paths.some((path) => path === this.program || SOURCE.test(basename(path)))) {
      if (length === SOURCE_RESTARTS_IN_A_ROW)
        this.log.warning(
          `${names.join(', ')} keeps changing just after a start. If a step writes it, set ${remedy}`,
        );
      return changes;
    }
    this.log.warning(
      `the app restarts itself by writing ${names.join(', ')}. To stop that for good, set ${remedy}`,
    );
    for (const path of paths)
      this.muted.set(path, { window: Math.max(EARLY_MS, delay * 1.5), written: true });
    this.streak = undefined;
    return [];
  }
}

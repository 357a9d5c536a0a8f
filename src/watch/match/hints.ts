import { extname } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import type { Log } from '../../support/log.ts';
import { isInside, relativePath } from '../paths.ts';
import { statOf } from '../tree/entries.ts';
import type { Dependencies } from './dependencies.ts';
import type { Matcher } from './matcher.ts';

/** Long enough for an editor to have removed its temporary file, and for a quick compiler to finish. */
const DELAY_MS = 500;
const MAX_HINTS = 5;
const NAMED_FILES = 5;
/** More files are kept than are named, as some will prove to be temporary. */
const KEPT_FILES = 50;
/** Apps write such files, and nobody wants a restart for them. */
const OUTPUT = /\.(log|pid|lock|db|sqlite3?|py[co]|map|tsbuildinfo)(-\w+)?$/i;

function keepLatest(paths: Set<string>, path: string): void {
  paths.delete(path);
  if (paths.add(path).size > KEPT_FILES) paths.delete([...paths][0] as string);
}

/** Tells people of the changes that will not reach their app, although they may expect them to. */
export class Hints {
  private readonly uncounted = new Set<string>();
  private readonly due = new Set<string>();
  /** The extensions and packages that have had their hint. */
  private readonly topics = new Set<string>();
  private hasPolled = false;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly profile: Profile,
    private readonly matcher: Matcher,
    private readonly dependencies: Dependencies,
    private readonly log: Log,
  ) {}

  /** Takes note of a changed file, whether it counts or not. */
  changed(path: string): void {
    const { matcher } = this;
    if (OUTPUT.test(path) || !matcher.notices(path)) return;
    if (matcher.judge(path).effect === 'none') keepLatest(this.uncounted, path);
    keepLatest(this.due, path);
    this.timer ??= setTimeout(() => this.giveHints(), DELAY_MS).unref();
  }

  /** The directories above the project are polled without a word. */
  polling(directory: string, fileSystem: string): void {
    const { cwd } = this.profile;
    if (this.hasPolled || (directory !== cwd && isInside(cwd, directory))) return;
    this.hasPolled = true;
    this.log.info(
      `polling for changes, because ${directory} is on a mount (${fileSystem}) that may send no file events. --poll sets the interval.`,
    );
  }

  /** For `wait`: the last few files that changed and do not count. Each is returned once. */
  takeUncounted(): string[] {
    this.giveHints();
    const files = [...this.uncounted].filter((path) => statOf(path)).slice(-NAMED_FILES);
    this.uncounted.clear();
    return files.map((path) => this.nameOf(path));
  }

  private nameOf(path: string): string {
    return relativePath(this.profile.cwd, path);
  }

  private giveHints(): void {
    this.close();
    for (const path of this.due) {
      const [topic, reason] = this.oldBuildHint(path) ?? this.patternHint(path) ?? [];
      if (!topic || this.topics.has(topic) || this.topics.size >= MAX_HINTS) continue;
      this.topics.add(topic);
      this.log.info(`${this.nameOf(path)} changed, but ${reason}`);
    }
    this.due.clear();
  }

  private oldBuildHint(path: string): [topic: string, reason: string] | undefined {
    const { builds, inputs } = this.dependencies;
    const [, build] = [...builds].find(([sources]) => isInside(path, sources)) ?? [];
    if (!build || inputs.has(path) || !inputs.has(build.file)) return undefined;
    const outputs = [...inputs].filter((file) => isInside(file, build.directory));
    const changedAt = statOf(path)?.mtimeMs ?? 0;
    if (outputs.some((file) => (statOf(file)?.mtimeMs ?? 0) >= changedAt)) return undefined;
    return [
      build.directory,
      `its package runs from ${this.nameOf(build.directory)}/, which is older. Build the package, and the app restarts.`,
    ];
  }

  /** Only for a directory that the user named, in which the default patterns alone hide the file. */
  private patternHint(path: string): [topic: string, reason: string] | undefined {
    const { effect, key } = this.matcher.judge(path);
    const extension = extname(path).slice(1);
    if (!this.profile.guessedPatterns || effect !== 'none' || key !== 'patterns') return undefined;
    if (!/^\w+$/.test(extension) || !statOf(path)) return undefined;
    return [
      extension,
      `the default patterns leave out .${extension} files. To restart for them, add -e ${extension}, or "*.${extension}" to patterns.`,
    ];
  }

  close(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}

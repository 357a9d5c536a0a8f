import { extname } from 'node:path';
import type { Profile } from '../config/profile.ts';
import { isInstalled, MODULE_FILE } from '../support/paths.ts';
import type { WatchContext } from './context.ts';
import { tryStat } from './disk.ts';
import type { AppInputs } from './match/app-inputs.ts';
import { isSourceFile, isSystemFile, projectRootOf } from './match/file-kinds.ts';
import type { Matcher } from './match/matcher.ts';
import { isInside, relativePath } from './paths.ts';

/** Long enough for an editor to have removed its temporary file, and for a quick compiler to finish. */
const DELAY_MS = 500;
const MAX_HINTS = 5;
const MOST_UNCOUNTED = 5;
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
    private readonly context: WatchContext,
    private readonly inputs: AppInputs,
  ) {}

  /** Takes note of a changed file, whether it counts or not. */
  changed(path: string): void {
    const { matcher } = this.context;
    if (OUTPUT.test(path) || !matcher.notices(path)) return;
    if (!matcher.counts(path)) keepLatest(this.uncounted, path);
    keepLatest(this.due, path);
    this.timer ??= setTimeout(() => this.giveHints(), DELAY_MS).unref();
  }

  /** Says once why a directory is polled, unless it lies above the project. */
  polling(directory: string, fileSystem: string): void {
    const { cwd } = this.context.profile;
    if (this.hasPolled || (directory !== cwd && isInside(cwd, directory))) return;
    this.hasPolled = true;
    this.context.log.info(
      `polling for changes, because ${directory} is on a mount (${fileSystem}) that may send no file events. --poll sets the interval.`,
    );
  }

  /** For `wait`: the last few files that changed and do not count. Each is returned once. */
  takeUncounted(isWanted: (path: string) => boolean): string[] {
    this.giveHints();
    const files = [...this.uncounted].filter((path) => tryStat(path) && isWanted(path));
    this.uncounted.clear();
    return files.slice(-MOST_UNCOUNTED).map((path) => this.nameOf(path));
  }

  private nameOf(path: string): string {
    return relativePath(this.context.profile.cwd, path);
  }

  private giveHints(): void {
    this.close();
    for (const path of this.due) {
      const [topic, reason] = this.oldBuildHint(path) ?? this.patternHint(path) ?? [];
      if (!topic || this.topics.has(topic) || this.topics.size >= MAX_HINTS) continue;
      this.topics.add(topic);
      this.context.log.info(`${this.nameOf(path)} changed, but ${reason}`);
    }
    this.due.clear();
  }

  private oldBuildHint(path: string): [topic: string, reason: string] | undefined {
    const { builds, files: inputs } = this.inputs;
    const [, build] = [...builds].find(([sources]) => isInside(path, sources)) ?? [];
    if (!build || inputs.has(path) || !inputs.has(build.file)) return undefined;
    const outputs = [...inputs.keys()].filter((file) => isInside(file, build.directory));
    const changedAt = tryStat(path)?.mtimeMs ?? 0;
    if (outputs.some((file) => (tryStat(file)?.mtimeMs ?? 0) >= changedAt)) return undefined;
    return [
      build.directory,
      `its package runs from ${this.nameOf(build.directory)}/, which is older. Build the package, and the app restarts.`,
    ];
  }

  /** Applies where the user has named a directory, and only the default patterns hide the file. */
  private patternHint(path: string): [topic: string, reason: string] | undefined {
    const { profile, matcher } = this.context;
    const { effect, key } = matcher.judge(path);
    const extension = extname(path).slice(1);
    if (!profile.guessedPatterns || effect !== 'none' || key !== 'patterns') return undefined;
    if (!/^\w+$/.test(extension) || !tryStat(path)) return undefined;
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

/** For `--explain`: how a running app can overturn the verdict on a file, if it can. */
export function caveatOf(path: string, matcher: Matcher, profile: Profile): string | undefined {
  const { effect, key } = matcher.judge(path);
  const isNode = profile.scripts.at(-1)?.command.kind === 'node';
  if (effect !== 'none') {
    if (!profile.trace_files || matcher.isEntry(path)) return undefined;
    if (isNode) return "The app's own writes to it do not.";
    const canTell = process.platform === 'linux' && !isSourceFile(path);
    return canTell ? "The app's own writes do not, while it holds the file open." : undefined;
  }
  const isLiftable = !['own', 'ignore', 'outputs'].includes(key);
  if (!isLiftable || !isNode || !profile.watch_program || isInstalled(path)) return undefined;
  const mayBeRead = profile.trace_files && !isSystemFile(path, projectRootOf(profile.cwd));
  const ways = [MODULE_FILE.test(path) && 'loads it', mayBeRead && 'reads it as it starts'];
  const text = ways.filter(Boolean).join(', or ');
  return text ? `It counts once the app ${text}.` : undefined;
}

import { EventEmitter, once } from 'node:events';
import { dirname, resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { COMPILER_SOURCES, type Step } from '../config/profile.ts';
import type { FileChange } from '../events.ts';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { StepFailure } from '../lifecycle/run.ts';
import type { Runner } from '../run/runner.ts';
import { Changes } from '../watch/changes/changes.ts';
import { tryStat } from '../watch/disk.ts';
import type { Matcher } from '../watch/match/matcher.ts';
import { PatternList } from '../watch/match/patterns.ts';
import { relativeChanges } from './reports.ts';
import type { ProfileStatus } from './status.ts';

// What tsc, webpack, swc, tsup and tsdown print in watch mode. Any other compiler can print "build finished".
const BEGAN =
  / (Starting compilation in watch mode|File change detected|Webpack is building)|^CLI Change detected|(ESM|CJS|IIFE) Build start| changed, rebuilding\.\.\.$/;
const PASSED =
  / Found 0 errors\. Watching| compiled (successfully|with \d+ warnings?) in |^Successfully compiled|^build finished$/;
const FAILED =
  / Found [1-9]\d* errors?\. Watching| compiled with \d+ errors? |^Failed to compile|^ +Syntax Error$|(ESM|CJS|IIFE) Build failed|^ ERROR {2}/;

/** Some compilers end a build with one line for each file, or print their errors last. */
const QUIET_MS = 25;
/** An idle compiler that has not begun a build this long after a save does not compile that file. */
const NOTICE_TIMEOUT_MS = 3000;
const FIRST_REPORT_MS = 30_000;
const OUTPUT_CHARACTERS = 64 * 1024;

/** When a file last changed. For a deleted one, that is no later than its directory's last change. */
function changeTime(path: string): number {
  const stats = tryStat(path);
  return stats ? Math.floor(stats.ctimeMs) : changeTime(dirname(path));
}

/**
 * Keeps a profile's `compiler` running, and asks for one run for each of its builds. A saved source
 * file restarts nothing by itself: it only tells `wait` that a build should follow.
 */
export class WatchingCompiler {
  private readonly sources: PatternList;
  private state: 'absent' | 'building' | 'idle' = 'absent';
  private beganAt = 0;
  private output = '';
  private hasErrors = false;
  private readonly builds = new EventEmitter();
  /** The sources that were saved since the last build began. */
  private readonly saved = new Changes();
  private savedAt?: number;
  /** The saves for which the compiler began no build. */
  private unbuilt: FileChange[] = [];
  private quietTimer?: NodeJS.Timeout;
  private noticeTimer?: NodeJS.Timeout;

  constructor(
    private readonly step: Step,
    private readonly lifecycle: Lifecycle,
    private readonly runner: Runner,
    private readonly matcher: Matcher,
  ) {
    this.sources = PatternList.of(COMPILER_SOURCES, lifecycle.profile);
    runner.compiled = (signal) => this.built(signal);
    lifecycle.transitions.on('changing', ({ change }) => this.expectBuild(change));
    lifecycle.transitions.on('closed', () => clearTimeout(this.noticeTimer));
  }

  /** Whether a source has been saved, and its build may still begin. */
  get isBuildDue(): boolean {
    return this.saved.size > 0;
  }

  status(): Pick<ProfileStatus, 'unbuilt' | 'compilerErrors'> {
    const { step, unbuilt, state, hasErrors } = this;
    const runsAnyway = step.allow_failure && state === 'idle' && hasErrors;
    return {
      ...(unbuilt.length > 0 && { unbuilt: relativeChanges(this.lifecycle.profile.cwd, unbuilt) }),
      ...(runsAnyway && { compilerErrors: this.output }),
    };
  }

  isSource(path: string): boolean {
    return this.sources.match(path) !== undefined && !this.matcher.dependencyOf(path);
  }

  /** False for a source file, and for output that the latest run will see anyway. */
  concernsApp(file: string): boolean {
    const path = resolve(this.lifecycle.profile.cwd, file);
    return !this.isSource(path) && !this.lifecycle.absorbs(changeTime(path));
  }

  /** Resolves once no build is under way, with the failure of the last one if it failed. */
  private async built(signal: AbortSignal): Promise<StepFailure | undefined> {
    if (this.state === 'absent') this.launch();
    // An abort is no error here, as the stopped job ignores the result.
    if (this.state === 'building') await once(this.builds, 'end', { signal }).catch(() => {});
    const { display, allow_failure } = this.step;
    const hasEnded = this.state === 'absent';
    if (!hasEnded && (!this.hasErrors || allow_failure)) return undefined;
    const summary = `\`${display}\` ${hasEnded ? 'has ended' : 'found errors'}`;
    return { status: 1, summary, output: this.output };
  }

  private launch(): void {
    this.begin();
    const advice = `\`${this.step.display}\` has not reported a build yet. If reloader does not know this compiler, have it print the line "build finished" after each.`;
    this.noticeTimer = setTimeout(() => this.runner.context.log.warning(advice), FIRST_REPORT_MS);
    const unread = { stdout: '', stderr: '' };
    const ended = this.runner.compile(this.step, (chunk, stream) => {
      const lines = (unread[stream] + chunk).split('\n');
      unread[stream] = lines.pop()?.slice(-OUTPUT_CHARACTERS) ?? '';
      for (const line of lines) this.read(stripVTControlCharacters(line).trimEnd());
      const run = this.lifecycle.latest;
      if (run)
        this.lifecycle.transitions.publish({ type: 'output', run, isApp: false, stream, chunk });
    });
    void ended.then(() => this.end('absent'));
  }

  private read(line: string): void {
    const [passed, failed] = [PASSED.test(line), FAILED.test(line)];
    // swc does not announce a build, so its result stands for the beginning as well.
    if (BEGAN.test(line) || (this.state === 'idle' && (passed || failed))) {
      const wasIdle = this.state === 'idle';
      this.state = 'building';
      if (wasIdle) this.requestRun();
      this.begin();
    }
    this.output = `${this.output}${line}\n`.slice(-OUTPUT_CHARACTERS);
    this.hasErrors ||= failed;
    // After a deletion, tsc first reports the file as missing, and then builds without it.
    if (passed || failed) {
      const quiet = this.output.includes('error TS6053') ? NOTICE_TIMEOUT_MS : QUIET_MS;
      this.quietTimer ??= setTimeout(() => this.end('idle'), quiet);
    }
    this.quietTimer?.refresh();
  }

  private requestRun(): void {
    if (this.lifecycle.profile.watch)
      this.lifecycle.rebuild(this.saved.take(), this.savedAt ?? Date.now());
  }

  private begin(): void {
    clearTimeout(this.noticeTimer);
    clearTimeout(this.quietTimer);
    this.quietTimer = this.savedAt = undefined;
    this.state = 'building';
    this.beganAt = Date.now();
    this.saved.take();
    this.unbuilt = [];
    this.output = '';
    this.hasErrors = false;
  }

  private end(state: 'idle' | 'absent'): void {
    clearTimeout(this.quietTimer);
    this.quietTimer = undefined;
    this.state = state;
    this.builds.emit('end');
    this.awaitBuild();
  }

  private expectBuild(change: FileChange): void {
    this.unbuilt = [];
    // A quick compiler begins before the watcher has reported the save.
    if (!this.isSource(change.path) || changeTime(change.path) < this.beganAt) return;
    this.saved.add(change);
    this.savedAt ??= Date.now();
    this.awaitBuild();
  }

  private awaitBuild(): void {
    if (this.state === 'building') return;
    clearTimeout(this.noticeTimer);
    if (!this.isBuildDue || this.lifecycle.state === 'closed') return;
    // If the compiler has ended, the next run launches it again.
    if (this.state === 'absent') this.requestRun();
    else this.noticeTimer = setTimeout(() => this.giveUp(), NOTICE_TIMEOUT_MS);
  }

  private giveUp(): void {
    this.unbuilt = this.saved.take();
    this.savedAt = undefined;
    this.lifecycle.transitions.publish({ type: 'debounced' });
  }
}

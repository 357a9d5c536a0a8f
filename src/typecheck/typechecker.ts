import { isDeepStrictEqual } from 'node:util';
import type { TypeDiagnostic } from '../events.ts';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { RunContext } from '../run/steps/step-runner.ts';
import { messageOf } from '../support/errors.ts';
import { findProjects, type TscProject } from './project.ts';
import { TscProcess } from './tsc-process.ts';

const RESTART_STATES = ['setup', 'debouncing', 'building', 'stopping', 'starting'];
/** A long build, or an app that never gets ready, must not put the check off for ever. */
const LONGEST_SUSPENSION_MS = 5000;
/** tsc resumes this long after a restart, so that waiting requests get the CPU first. */
const RESUME_DELAY_MS = 50;
/** tsc begins a check within this time of a change to one of its files. */
const NOTICE_MS = 1000;

/** Runs the project's TypeScript beside the app, but never during a restart. */
export class Typechecker {
  private processes: TscProcess[] = [];
  private readonly stopping = new Set<Promise<void>>();
  private isRestarting = false;
  private timer?: NodeJS.Timeout;
  /** A change has come since the last `typecheck` event. */
  private hasUnreportedChange = false;
  /** A change has come since tsc was last resumed or finished a check. */
  private hasUnseenChange = false;
  /** Until this time, tsc may not have noticed the last change. */
  private unknownUntil = 0;
  /** The check under way began before the last change. */
  private isCheckOutdated = false;
  private reported?: readonly TypeDiagnostic[];
  private warned?: string;
  private readonly unsubscribe: () => void;

  constructor(
    lifecycle: Lifecycle,
    private readonly context: RunContext,
  ) {
    const isRestarting = (): boolean => RESTART_STATES.includes(lifecycle.state);
    this.unsubscribe = lifecycle.transitions.subscribe(({ type }) => {
      if (type === 'changing') {
        this.hasUnreportedChange = true;
        this.hasUnseenChange = true;
        // TypeScript 7 reacts at once, so its running check may already include this change.
        this.isCheckOutdated = this.processes.some((tsc) => !tsc.errors && !tsc.project.isNative);
      }
      if (type === 'changing' || isRestarting() !== this.isRestarting)
        this.schedule(isRestarting());
    });
    this.schedule(isRestarting());
  }

  /** The current errors. Undefined while the last change is being checked. */
  get errors(): readonly TypeDiagnostic[] | undefined {
    const isUnknown = this.hasUnseenChange || performance.now() < this.unknownUntil;
    return isUnknown ? undefined : this.collect();
  }

  private collect(): TypeDiagnostic[] | undefined {
    const lists = this.processes.map(({ errors }) => errors);
    if (lists.length === 0 || lists.includes(undefined)) return undefined;
    // Two projects can share a file.
    const all = lists.flatMap((list) => list ?? []);
    return [...new Map(all.map((each) => [JSON.stringify(each), each])).values()];
  }

  private schedule(isRestarting: boolean): void {
    if (isRestarting && !this.isRestarting)
      for (const tsc of this.processes) tsc.setSuspended(true);
    this.isRestarting = isRestarting;
    clearTimeout(this.timer);
    const delay = isRestarting ? LONGEST_SUSPENSION_MS : RESUME_DELAY_MS;
    this.timer = setTimeout(() => this.resume(), delay);
  }

  private resume(): void {
    if (this.hasUnseenChange) this.unknownUntil = performance.now() + NOTICE_MS;
    this.hasUnseenChange = false;
    try {
      this.runOnly(findProjects(this.context.profile));
    } catch (error) {
      this.warn(messageOf(error));
      this.runOnly([]);
    }
    for (const tsc of this.processes) tsc.setSuspended(false);
  }

  /** Leaves one compiler running for each of these projects. TypeScript or the tsconfig may have changed since. */
  private runOnly(projects: readonly TscProject[]): void {
    // TypeScript 7 cannot poll, but is quick enough to start anew.
    const missesChanges = ({ isNative }: TscProject): boolean =>
      isNative && this.hasUnreportedChange && this.context.profile.poll !== false;
    for (const tsc of this.processes) {
      const isWanted = projects.some((project) => isDeepStrictEqual(project, tsc.project));
      if (!isWanted || missesChanges(tsc.project)) this.stop(tsc);
    }
    for (const project of projects) {
      if (this.processes.some((tsc) => tsc.project.tsconfig === project.tsconfig)) continue;
      const tsc = new TscProcess(project, this.context, () => this.checked());
      this.processes.push(tsc);
      void tsc.failed.then((reason) => {
        if (!this.processes.includes(tsc)) return;
        this.warn(`${reason}. It starts again after the next change.`);
        // The other compilers stop too, because their errors alone would look like the full list.
        this.runOnly([]);
      });
    }
  }

  private stop(tsc: TscProcess): void {
    this.processes = this.processes.filter((other) => other !== tsc);
    const stopped = tsc.stop().finally(() => this.stopping.delete(stopped));
    this.stopping.add(stopped);
  }

  private warn(reason: string): void {
    if (reason !== this.warned) this.context.log.warning(`types are not checked: ${reason}`);
    this.warned = reason;
  }

  private checked(): void {
    const errors = this.collect();
    // tsc also checks again when a build writes files, and the same errors are not printed again for that.
    if (!errors || (!this.hasUnreportedChange && isDeepStrictEqual(errors, this.reported))) return;
    this.hasUnreportedChange = this.hasUnseenChange = false;
    this.unknownUntil = this.isCheckOutdated ? performance.now() + NOTICE_MS : 0;
    this.isCheckOutdated = false;
    this.reported = errors;
    this.warned = undefined;
    this.context.emit({ type: 'typecheck', profile: this.context.profile.name, errors });
  }

  /** Resolves when every compiler process is gone. */
  async close(): Promise<void> {
    this.unsubscribe();
    clearTimeout(this.timer);
    this.runOnly([]);
    await Promise.all(this.stopping);
  }
}

import type { Hook, Step } from '../../config/profile.ts';
import type { FileChange, Stage } from '../../events.ts';
import type { Job, Outcome, StepFailure } from '../../lifecycle/run.ts';
import { sleepUnlessAborted } from '../../support/sleep.ts';
import type { Child } from '../process/child.ts';
import { callsOf, labelOf, needsFile, type StepCall } from './placeholders.ts';
import type { OutputListener, StepRunner } from './step-runner.ts';

export interface PipelineOptions {
  readonly stage: Stage | Hook;
  readonly files: readonly FileChange[];
  /** Go through the list once for each file. */
  readonly each?: boolean;
  /** Further attempts at the whole list. */
  readonly retries?: number;
  /** Awaited before the first step. If it fails, so does the list. */
  readonly prerequisite?: (stopped: AbortSignal) => Promise<StepFailure | undefined>;
  /** Awaited just before the last of `scripts` is launched. */
  readonly beforeApp?: () => Promise<unknown>;
  readonly appLaunched?: () => void;
  readonly onOutput?: OutputListener;
  readonly outputMissing?: () => void;
}

/** Runs a list of steps in order. */
export class Pipeline implements Job {
  readonly done: Promise<Outcome>;
  private readonly cancelled = new AbortController();
  private readonly children = new Set<Child>();
  private readonly backgroundSteps = new Set<Promise<unknown>>();
  /** The files for each remaining pass through the steps. The current pass is last. */
  private readonly passes: (readonly FileChange[])[];
  private stopSignal?: NodeJS.Signals;
  private app?: Child;

  constructor(
    private readonly runner: StepRunner,
    private readonly steps: readonly Step[],
    private readonly options: PipelineOptions,
  ) {
    const { files, each } = options;
    this.passes = each && files.length > 0 ? files.map((file) => [file]).reverse() : [files];
    this.done = this.run();
  }

  private get isStopped(): boolean {
    return this.cancelled.signal.aborted;
  }

  private async run(): Promise<Outcome> {
    let first: StepFailure | undefined;
    const failedOn: (readonly FileChange[])[] = [];
    for (const pass of this.passes.toReversed()) {
      const failure = await this.withRetries(this.options.retries ?? 0, () => this.runList(pass));
      if (this.isStopped) return { kind: 'stopped' };
      this.passes.pop();
      if (failure) failedOn.push(pass);
      first ??= failure;
    }
    return first ? { kind: 'failed', files: failedOn.flat(), ...first } : { kind: 'passed' };
  }

  private async withRetries(
    retries: number,
    action: () => Promise<StepFailure | undefined>,
  ): Promise<StepFailure | undefined> {
    for (let tries = 1; ; tries++) {
      const failure = await action();
      if (!failure || tries > retries || this.isStopped) return failure;
      this.runner.context.log.info(`trying again (${tries} of ${retries})`);
    }
  }

  private async runList(files: readonly FileChange[]): Promise<StepFailure | undefined> {
    const { log } = this.runner.context;
    const { prerequisite } = this.options;
    const unmet = prerequisite && (await prerequisite(this.cancelled.signal));
    if (unmet) return unmet;
    const earlier = new Set(this.children);
    for (const step of this.steps) {
      if (this.isStopped) break;
      if (files.length === 0 && needsFile(step)) {
        log.info(`skipping \`${labelOf(step)}\`, which needs a changed file`);
        continue;
      }
      if (step.delay) await sleepUnlessAborted(step.delay, { signal: this.cancelled.signal });
      const failure = await (step.background
        ? this.detach(step, files)
        : this.runStep(step, files));
      if (!failure || step.allow_failure) continue;
      // Another attempt would start this one's background steps a second time.
      if (this.options.retries)
        await this.stopChildren([...this.children].filter((child) => !earlier.has(child)));
      return failure;
    }
    return undefined;
  }

  /** Resolves as soon as the step has been launched. */
  private detach(step: Step, files: readonly FileChange[]): Promise<undefined> {
    return new Promise((resolve) => {
      const goOn = (): void => resolve(undefined);
      this.backgroundSteps.add(this.runStep(step, files, goOn).then(goOn));
    });
  }

  private async runStep(step: Step, files: readonly FileChange[], onLaunch = (): void => {}) {
    let first: StepFailure | undefined;
    // As with xargs, a failure on some files does not keep the step from the others.
    for (const call of callsOf(step, files, this.runner.context.profile.cwd)) {
      const failure = await this.withRetries(step.retries, () => this.call(call, onLaunch));
      first ??= failure;
    }
    return first;
  }

  private async call(call: StepCall, onLaunch: () => void) {
    const { stage, beforeApp, appLaunched, onOutput, outputMissing } = this.options;
    const isApp = stage === 'scripts' && call.step === this.steps.at(-1);
    if (isApp && !this.isStopped) await beforeApp?.();
    if (this.isStopped) return undefined;
    const { child, result, isPartial } = await this.runner.launch(call, { stage, isApp, onOutput });
    if (isPartial) outputMissing?.();
    onLaunch();
    if (!child) return result;
    this.children.add(child);
    if (this.isStopped) await this.stopChildren([child]);
    else if (isApp) {
      this.app = child;
      appLaunched?.();
    }
    const failure = await result;
    if (!this.runner.children.has(child)) this.children.delete(child);
    return failure;
  }

  private async stopChildren(children: readonly Child[]): Promise<void> {
    await Promise.all(children.map((child) => this.runner.stop(child, this.stopSignal)));
  }

  /** Resolves when the list and its background steps have ended by themselves. */
  async drained(): Promise<void> {
    await this.done;
    await Promise.all(this.backgroundSteps);
  }

  async stop(signal?: NodeJS.Signals): Promise<void> {
    this.stopSignal ??= signal;
    this.cancelled.abort();
    await Promise.all([this.stopChildren([...this.children]), this.drained()]);
  }

  get isDone(): boolean {
    return this.passes.length === 0;
  }

  get pids(): number[] {
    return [...this.children].filter(({ isAlive }) => isAlive).map(({ pid }) => pid);
  }

  appMembers(): number[] {
    const children = this.app?.isAlive ? [this.app] : [...this.children];
    return children.flatMap((child) => child.members());
  }

  signalApp(signal: NodeJS.Signals): boolean {
    return this.app?.isAlive === true && this.app.signalApp(signal);
  }

  /** Sends text, or with `null` the end of input, to the running step. Returns false if none takes it. */
  write(text: string | null): boolean {
    const child = [...this.children].findLast(({ isAlive }) => isAlive);
    return child?.write(text) ?? false;
  }

  unfinished(): readonly FileChange[] {
    return this.options.each || this.steps.some(needsFile) ? this.passes.toReversed().flat() : [];
  }
}

import type { Step } from '../config/profile.ts';
import type { Job, Run, StepFailure } from '../lifecycle/run.ts';
import type { Jobs } from '../lifecycle/supervisor.ts';
import type { Transitions } from '../lifecycle/transitions.ts';
import { updateBuildLog } from './output/build-log.ts';
import { dropMisleadingBytecode } from './steps/bytecode.ts';
import { withCompiledEntry } from './steps/compiled-entry.ts';
import { Hooks } from './steps/hooks.ts';
import { Pipeline, type PipelineOptions } from './steps/pipeline.ts';
import { type OutputListener, type RunContext, StepRunner } from './steps/step-runner.ts';

/** Owns every process of one profile: setup, builds, scripts, hooks and teardown. */
export class Runner implements Jobs {
  private readonly steps: StepRunner;
  private readonly hooks: Hooks;
  private setupJob?: Pipeline;
  private scriptsJob?: Pipeline;
  private compilerJob?: Pipeline;
  /** Set by a profile's `compiler`. Each build begins by waiting for it. */
  compiled?: PipelineOptions['prerequisite'];

  constructor(
    readonly context: RunContext,
    private readonly transitions: Transitions,
  ) {
    const { profile, log } = context;
    this.steps = new StepRunner(context);
    transitions.on('changed', ({ files }) => dropMisleadingBytecode(files));
    // The previous run may have written more bytecode before it was stopped.
    transitions.on(['building', 'starting'], ({ run }) => dropMisleadingBytecode(run.cause.files));
    transitions.on('built', ({ outcome }) => {
      if (profile.build_log) updateBuildLog(profile.build_log, outcome, log);
    });
    transitions.on('message', ({ message }) => {
      for (const child of this.steps.children)
        if (message.type === 'done' && message.pid === child.pid) child.markDone();
    });
    this.hooks = new Hooks(this.steps, transitions);
  }

  /** Whether this process belongs to the tree of one of the profile's steps. */
  async owns(pid: number): Promise<boolean> {
    const answers = [...this.steps.children].map((child) => child.includes(pid));
    return (await Promise.all(answers)).includes(true);
  }

  /** Whether a step could have written a file at this time. */
  wasRunningAt(time: number): boolean {
    return this.steps.children.size > 0 || time <= this.steps.lastEndedAt;
  }

  async setUp(): Promise<StepFailure | undefined> {
    const { setup } = this.context.profile;
    this.setupJob = new Pipeline(this.steps, setup, { stage: 'setup', files: [] });
    const outcome = await this.setupJob.done;
    return outcome.kind === 'failed' ? outcome : undefined;
  }

  /** Starts a compiler that outlives the runs. Resolves when it has ended. */
  compile(step: Step, onOutput: OutputListener): Promise<void> {
    const options = { stage: 'build', files: [], onOutput } as const;
    this.compilerJob = new Pipeline(this.steps, [{ ...step, background: true }], options);
    return this.compilerJob.drained();
  }

  build(run: Run): Job {
    const { build, each } = this.context.profile;
    const options = { ...this.optionsFor(run), each: each !== false, prerequisite: this.compiled };
    return new Pipeline(this.steps, build, { ...options, stage: 'build' });
  }

  scripts(run: Run, beforeApp: () => Promise<unknown>): Job {
    const { scripts, each, compiler, cwd } = this.context.profile;
    const steps = compiler ? scripts.map((step) => withCompiledEntry(step, cwd)) : scripts;
    this.scriptsJob = new Pipeline(this.steps, steps, {
      ...this.optionsFor(run),
      stage: 'scripts',
      each: each === true,
      beforeApp,
      appLaunched: () => this.transitions.publish({ type: 'launched', run }),
    });
    return this.scriptsJob;
  }

  private optionsFor(run: Run) {
    const onOutput: OutputListener = (chunk, stream, isApp) =>
      this.transitions.publish({ type: 'output', run, isApp, stream, chunk });
    const outputMissing = (): void => this.transitions.publish({ type: 'outputMissing', run });
    const { retries } = this.context.profile;
    return { files: run.cause.files, retries, onOutput, outputMissing };
  }

  /** Sends text, or with `null` the end of input, to the running script. */
  write(text: string | null): boolean {
    return this.scriptsJob?.write(text) ?? false;
  }

  /** Reads the process table during the dwell, so that the stop need not wait for it. */
  expectStop(): void {
    for (const child of this.steps.children) child.expectStop();
  }

  relay(signal: NodeJS.Signals): void {
    for (const child of this.steps.children) child.relay(signal);
  }

  /** Kills what is running now without further waiting. */
  forceKill(): void {
    for (const child of this.steps.children) {
      child.forceKill();
      void this.steps.stop(child);
    }
  }

  /** Runs `teardown`, and ends the hooks and whatever `setup` left running. */
  async tearDown(signal?: NodeJS.Signals): Promise<void> {
    const { setupJob, steps, context } = this;
    if (!setupJob) return;
    await this.compilerJob?.stop(signal);
    // An unfinished setup stops now. A finished one's services last until after the teardown.
    if (!setupJob.isDone) await setupJob.stop(signal);
    const job = new Pipeline(steps, context.profile.teardown, { stage: 'teardown', files: [] });
    await Promise.all([this.hooks.close(), job.done]);
    await Promise.all([job.stop(), setupJob.stop(), steps.closePipe()]);
  }
}

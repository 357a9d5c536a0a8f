import type { Hook } from '../../config/profile.ts';
import type { FileChange } from '../../events.ts';
import type { Transitions } from '../../lifecycle/transitions.ts';
import { Pipeline } from './pipeline.ts';
import type { StepRunner } from './step-runner.ts';

const GRACE_MS = 1000;

/**
 * Runs the `on_…` steps beside the app. When a hook fires again, or reloader exits, its earlier run
 * gets a grace period and is then stopped.
 */
export class Hooks {
  private readonly latest = new Map<Hook, Pipeline>();
  private readonly retiring = new Set<Promise<void>>();

  constructor(
    private readonly runner: StepRunner,
    transitions: Transitions,
  ) {
    transitions.on(
      'requested',
      ({ isRestart, files }) => isRestart && this.fire('on_restart', files),
    );
    transitions.on('launched', ({ run }) => this.fire('on_start', run.cause.files));
    transitions.on(['built', 'ended'], ({ type, run, outcome }) => {
      if (outcome.kind === 'failed') this.fire('on_crash', run.cause.files);
      else if (type === 'ended') this.fire('on_exit', run.cause.files);
    });
  }

  private fire(stage: Hook, files: readonly FileChange[]): void {
    const steps = this.runner.context.profile[stage];
    if (steps.length === 0) return;
    const earlier = this.latest.get(stage);
    if (earlier) this.retire(earlier);
    this.latest.set(stage, new Pipeline(this.runner, steps, { stage, files }));
  }

  private retire(pipeline: Pipeline): void {
    const timer = setTimeout(() => void pipeline.stop(), GRACE_MS);
    const retired = pipeline.drained().then(async () => {
      clearTimeout(timer);
      await pipeline.stop();
      this.retiring.delete(retired);
    });
    this.retiring.add(retired);
  }

  async close(): Promise<void> {
    for (const pipeline of this.latest.values()) this.retire(pipeline);
    this.latest.clear();
    await Promise.all(this.retiring);
  }
}

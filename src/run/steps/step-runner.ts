import { constants } from 'node:os';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import ms from 'ms';
import type { Hook, Profile } from '../../config/profile.ts';
import type { Stage } from '../../events.ts';
import type { StepFailure } from '../../lifecycle/run.ts';
import type { Emit, Log } from '../../support/log.ts';
import { mergeVariables } from '../../support/variables.ts';
import { StepOutput, type StreamName, type Streams } from '../output/output.ts';
import { Child } from '../process/child.ts';
import { system } from '../process/current-system.ts';
import type { Guard } from '../process/guard.ts';
import { type NodeLauncher, spawnCommand, startFailure } from '../process/spawn.ts';
import { environmentOf } from './environment.ts';
import { callsOf, labelOf, type StepCall } from './placeholders.ts';

const FIRST_REMINDER_MS = 3000;
const PIPE_END_MS = 1000;
const TIMED_OUT_STATUS = 124;

/** What one profile's steps are run with. */
export interface RunContext {
  readonly profile: Profile;
  /** The variables that the profile's own are laid over. */
  readonly env: NodeJS.ProcessEnv;
  readonly streams: Streams;
  readonly guard: Guard;
  readonly node: NodeLauncher;
  readonly emit: Emit;
  readonly log: Log;
}

/** Gets what a step prints, if that goes through a pipe. */
export type OutputListener = (chunk: Buffer, stream: StreamName, isApp: boolean) => void;

interface StepRole {
  readonly stage: Stage | Hook;
  /** Whether it is the last of `scripts`. */
  readonly isApp: boolean;
  readonly onOutput?: OutputListener;
}

interface LaunchedStep {
  readonly child?: Child;
  /** Whether some of what the step prints will not reach the listener. */
  readonly isPartial?: boolean;
  /** Resolves when the step's own process has ended, with its failure if it failed. */
  readonly result: Promise<StepFailure | undefined>;
}

/** Launches single steps, reports their start and end, and tracks their process trees. */
export class StepRunner {
  readonly children = new Set<Child>();
  /** When a step's tree was last found to be gone. */
  lastEndedAt = 0;
  /** The profile's `pipe` command, once it has been started. */
  private pipe?: { readonly child: Child; readonly input: Writable };

  constructor(readonly context: RunContext) {}

  /** Whether something besides the user reads the output of this stage. */
  private isRead(stage: Stage | Hook): boolean {
    const { build_log, compiler, proxy, interactive, ready } = this.context.profile;
    if (stage === 'build') return Boolean(build_log || compiler || proxy);
    return stage === 'scripts' && !interactive && Boolean(proxy || ready?.startsWith('re:'));
  }

  private spawnOptions({ step, environment }: StepCall, stage: Stage | Hook, output: StepOutput) {
    const { profile, streams, env, log } = this.context;
    // A build or a hook runs beside the app, and would compete with it for the keys.
    const isAlone = (stage === 'setup' || stage === 'teardown') && !step.background;
    const isAttached = profile.interactive && (stage === 'scripts' || isAlone);
    const stdin = isAttached ? 'inherit' : stage === 'scripts' ? streams.stdin : 'ignore';
    return {
      cwd: profile.cwd,
      env: mergeVariables(output.environment(), environmentOf(profile, env, log), environment),
      stdio: [step === profile.pipe ? 'pipe' : stdin, ...output.routes] as const,
      detached: system.hasGroups && !isAttached,
    };
  }

  async launch(call: StepCall, role: StepRole): Promise<LaunchedStep> {
    const { profile, streams, guard, node, log } = this.context;
    const { step, command } = call;
    const { stage, isApp, onOutput } = role;
    const display = labelOf(step, call.display);
    const output = new StepOutput(profile, streams, {
      isRead: this.isRead(stage),
      isNode: command.kind === 'node',
      listener: onOutput && ((chunk, name) => onOutput(chunk, name, isApp)),
      pipe: stage === 'scripts' ? await this.openPipe() : undefined,
    });
    const options = this.spawnOptions(call, stage, output);
    let child: Child;
    try {
      const process = await spawnCommand(command, options, node, isApp);
      output.attach(process);
      const how = { leadsGroup: options.detached, viaShell: command.kind === 'shell' };
      child = new Child(process, { profile, guard, log, display, ...how });
      if (step === profile.pipe && process.stdin) this.pipe = { child, input: process.stdin };
    } catch (error) {
      output.release();
      const { cause, status } = startFailure(error, profile.cwd);
      const summary = `cannot start \`${display}\`: ${cause}`;
      log.failure(summary);
      return { result: Promise.resolve({ status, summary, output: '' }) };
    }
    this.children.add(child);
    return { child, result: this.follow(child, output, call, role), isPartial: output.isPartial };
  }

  /** Starts the profile's `pipe` command unless it is running, and returns its input. */
  private async openPipe(): Promise<Writable | undefined> {
    const { pipe, cwd } = this.context.profile;
    const [call] = pipe && !this.pipe?.child.isAlive ? callsOf(pipe, [], cwd) : [];
    if (call) await this.launch(call, { stage: 'setup', isApp: false });
    return this.pipe?.input;
  }

  /** Ends the `pipe` command's input, so that it can print what it still holds, and stops it. */
  async closePipe(): Promise<void> {
    if (!this.pipe) return;
    const { child, input } = this.pipe;
    input.end();
    await Promise.race([child.ended, sleep(PIPE_END_MS, undefined, { ref: false })]);
    await this.stop(child);
  }

  async stop(child: Child, signal?: NodeJS.Signals): Promise<void> {
    await child.stop(signal);
    if (this.children.delete(child)) this.lastEndedAt = Date.now();
  }

  /** Says at growing intervals that a step which is meant to end has not. Returns a way to stop. */
  private remind(display: string): () => void {
    let timer: NodeJS.Timeout;
    const wait = (elapsed: number, until: number): void => {
      timer = setTimeout(() => {
        this.context.log.info(`\`${display}\` is still running after ${ms(until)}`);
        wait(until, until < 10_000 ? 10_000 : until * 3);
      }, until - elapsed);
    };
    wait(0, FIRST_REMINDER_MS);
    return () => clearTimeout(timer);
  }

  /** Reports a step's start and end, and enforces its timeout. */
  private async follow(
    child: Child,
    output: StepOutput,
    { step, display: command }: StepCall,
    { stage, isApp }: StepRole,
  ): Promise<StepFailure | undefined> {
    const { profile, emit, log } = this.context;
    const label = labelOf(step, command);
    const about = isStage(stage) && { profile: profile.name, pid: child.pid, command, stage };
    if (about) emit({ type: 'start', ...about }, label);
    else log.debug(`${stage}: \`${label}\``);
    const startedAt = performance.now();
    const isMeantToEnd =
      !isApp || step.timeout || profile.on_busy !== 'restart' || profile.queue || profile.each;
    const stopReminding =
      about && isMeantToEnd && !step.background ? this.remind(label) : undefined;
    let isLate = false;
    const timeOut = (limit: number): void => {
      isLate = true;
      log.failure(`\`${label}\` ran past its timeout of ${ms(limit)}, so it is stopped`);
      void this.stop(child);
    };
    const timer = step.timeout ? setTimeout(timeOut, step.timeout, step.timeout) : undefined;

    const { code, signal, wasStopped } = await child.ended;
    const took = Math.round(performance.now() - startedAt);
    clearTimeout(timer);
    stopReminding?.();
    const failed =
      isLate || (!wasStopped && code !== (stage === 'scripts' ? profile.returncode : 0));
    // Processes left by a crash may hold the port. Those left by a clean exit may be meant as daemons.
    const cleared =
      failed || wasStopped || child.members().length === 0 ? this.stop(child) : undefined;
    await output.finish(failed);
    output.release();
    const summary = `\`${label}\` ${isLate ? 'timed out' : signal ? `was killed by ${signal}` : `exited with status ${code}`}`;
    const reason = failed ? 'crash' : wasStopped ? 'stopped' : 'clean';
    if (about) emit({ type: 'exit', ...about, code, signal, reason, ms: took }, label);
    else if (failed) log.warning(`${stage}: ${summary}`);
    await cleared;
    if (!failed) return undefined;
    const status = isLate ? TIMED_OUT_STATUS : signal ? 128 + constants.signals[signal] : code || 1;
    return { status, summary, output: output.text() };
  }
}

function isStage(stage: Stage | Hook): stage is Stage {
  return !stage.startsWith('on_');
}

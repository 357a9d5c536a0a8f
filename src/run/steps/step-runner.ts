import { constants } from 'node:os';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import ms from 'ms';
import type { Hook, Profile, Step } from '../../config/profile.ts';
import type { Stage } from '../../events.ts';
import type { Failure } from '../../lifecycle/run.ts';
import type { Emit, Log } from '../../support/log.ts';
import { mergeVariables } from '../../support/variables.ts';
import { Output, type StreamName, type Streams } from '../output/output.ts';
import { Child } from '../process/child.ts';
import { system } from '../process/current-system.ts';
import type { Guard } from '../process/guard.ts';
import {
  type NodeLauncher,
  type SpawnOptions,
  spawnCommand,
  startFailure,
} from '../process/spawn.ts';
import { environmentOf } from './environment.ts';
import { type Invocation, invocations, labelOf } from './placeholders.ts';

const FIRST_REMINDER_MS = 3000;
const PIPE_END_MS = 1000;
const TIMED_OUT_STATUS = 124;

export interface RunContext {
  readonly profile: Profile;
  readonly env: NodeJS.ProcessEnv;
  readonly streams: Streams;
  readonly guard: Guard;
  readonly node: NodeLauncher;
  readonly emit: Emit;
  readonly log: Log;
}

/** Gets what a step prints, if that goes through a pipe. */
export type OutputListener = (chunk: Buffer, stream: 'stdout' | 'stderr', isApp: boolean) => void;

export interface Launch {
  readonly child?: Child;
  /** Whether some of what the step prints will not reach the listener. */
  readonly isOutputPartial?: boolean;
  /** Resolves when the step's own process has ended: with nothing, unless it failed. */
  readonly result: Promise<Failure | undefined>;
}

/** Launches single steps, reports their start and end, and tracks their process trees. */
export class StepRunner {
  readonly children = new Set<Child>();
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

  private spawnOptions(
    step: Step,
    call: Invocation,
    stage: Stage | Hook,
    output: Output,
  ): SpawnOptions {
    const { profile, streams, env, log } = this.context;
    // A build or a hook runs beside the app, and would compete with it for the keys.
    const isAlone = (stage === 'setup' || stage === 'teardown') && !step.background;
    const isAttached = profile.interactive && (stage === 'scripts' || isAlone);
    const stdin = isAttached ? 'inherit' : stage === 'scripts' ? streams.stdin : 'ignore';
    return {
      cwd: profile.cwd,
      env: mergeVariables(output.environment(), environmentOf(profile, env, log), call.environment),
      stdio: [step === profile.pipe ? 'pipe' : stdin, ...output.stdio()],
      detached: system.hasGroups && !isAttached,
    };
  }

  async launch(
    step: Step,
    call: Invocation,
    stage: Stage | Hook,
    isApp: boolean,
    onOutput?: OutputListener,
  ): Promise<Launch> {
    const { profile, streams, guard, node, log } = this.context;
    const { command } = call;
    const display = labelOf(step, call.display);
    const listener =
      onOutput && ((chunk: Buffer, name: StreamName) => onOutput(chunk, name, isApp));
    const isNode = command.kind === 'node';
    const pipe = stage === 'scripts' ? await this.openPipe() : undefined;
    const output = new Output(profile, streams, this.isRead(stage), listener, isNode, pipe);
    const options = this.spawnOptions(step, call, stage, output);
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
    const result = this.follow(child, step, call.display, stage, output, isApp);
    return { child, result, isOutputPartial: output.isPartial };
  }

  /** Starts the profile's `pipe` command unless it is running, and returns its input. */
  private async openPipe(): Promise<Writable | undefined> {
    const { pipe, cwd } = this.context.profile;
    const [call] = pipe && !this.pipe?.child.isAlive ? invocations(pipe, [], cwd) : [];
    if (pipe && call) await this.launch(pipe, call, 'setup', false);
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

  private async follow(
    child: Child,
    step: Step,
    command: string,
    stage: Stage | Hook,
    output: Output,
    isApp: boolean,
  ): Promise<Failure | undefined> {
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
    const timeOut = (): void => {
      isLate = true;
      log.failure(
        `\`${label}\` ran past its timeout of ${ms(step.timeout ?? 0)}, so it is stopped`,
      );
      void this.stop(child);
    };
    const timer = step.timeout ? setTimeout(timeOut, step.timeout) : undefined;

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

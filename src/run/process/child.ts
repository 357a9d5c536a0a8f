import type { ChildProcess } from 'node:child_process';
import ms from 'ms';
import type { Profile } from '../../config/profile.ts';
import type { Log } from '../../support/log.ts';
import { system } from './current-system.ts';
import type { Guard } from './guard.ts';
import { ProcessTree } from './tree.ts';
import { DWELL_MAX_AGE_MS } from './unix/tracker.ts';

/** The exit code of a Windows process that has died of Ctrl-C. */
const STATUS_CONTROL_C_EXIT = 0xc000_013a;
/** We get the same Ctrl-C a moment later. Waiting for it lets us report a stop, and not a crash. */
const CONTROL_C_WAIT_MS = 200;
/** The time that Node gets after the app's last code, to write caches and profiles. */
const LAST_WRITES_MS = 200;

interface Ending {
  readonly code: number | null;
  readonly signal: NodeJS.Signals | null;
  /** Whether we had asked it to stop. */
  readonly wasStopped: boolean;
}

interface ChildOptions {
  readonly profile: Pick<Profile, 'term_signal' | 'kill_timeout'>;
  readonly guard: Guard;
  readonly log: Log;
  readonly display: string;
  readonly leadsGroup: boolean;
  readonly viaShell: boolean;
}

/** A launched step, with every process that it has started. */
export class Child {
  readonly ended: Promise<Ending>;
  private readonly tree: ProcessTree;
  private readonly release: () => void;
  private stopping?: Promise<void>;
  private hasEnded = false;
  private isDone = false;

  constructor(
    private readonly process: ChildProcess,
    private readonly options: ChildOptions,
  ) {
    const { profile, guard, leadsGroup } = options;
    this.tree = new ProcessTree(this.pid, leadsGroup);
    const { term_signal: signal, kill_timeout: timeout } = profile;
    this.release = guard.protect({ pid: this.pid, leadsGroup, signal, timeout });
    // The app may close its input at any time.
    process.stdin?.on('error', () => {});
    this.ended = new Promise((resolve) => {
      const report = (code: number | null, signal: NodeJS.Signals | null): void =>
        resolve({ code, signal, wasStopped: this.stopping !== undefined });
      const end = (): void => {
        this.hasEnded = true;
        this.tree.leaderExited();
        if (process.exitCode !== STATUS_CONTROL_C_EXIT)
          report(process.exitCode, process.signalCode);
        else setTimeout(report, this.stopping ? 0 : CONTROL_C_WAIT_MS, null, 'SIGINT');
      };
      if (process.exitCode === null && process.signalCode === null) process.once('exit', end);
      else end();
    });
  }

  get pid(): number {
    return this.process.pid as number;
  }

  get isAlive(): boolean {
    return !this.hasEnded;
  }

  /** The tree's processes, in the form that `System` takes. This never waits for a program. */
  members(): number[] {
    const { tracker } = this.tree;
    return tracker.ids?.() ?? tracker.members().map(({ pid }) => pid);
  }

  async includes(pid: number): Promise<boolean> {
    await this.tree.tracker.refresh?.(0);
    return this.tree.tracker.members().some((member) => member.pid === pid);
  }

  /** Reads the process table ahead of a stop, which then need not wait for it. */
  expectStop(): void {
    void this.tree.tracker.refresh?.(DWELL_MAX_AGE_MS / 2);
  }

  /** Sends text, or with `null` the end of input. Returns false if the input is closed. */
  write(text: string | null): boolean {
    const { stdin } = this.process;
    if (!stdin?.writable) return false;
    if (text === null) stdin.end();
    else stdin.write(text);
    return true;
  }

  /** Returns false, with a warning, if the app cannot get the signal and must be restarted. */
  signalApp(signal: NodeJS.Signals): boolean {
    const { log, display, viaShell } = this.options;
    if (this.tree.tracker.signalApp(signal, viaShell)) return true;
    log.warning(
      `\`${display}\` is restarted in place of "reload_signal". On Windows, only a Node app with a ${signal} handler can get that signal.`,
    );
    return false;
  }

  /** Passes on a signal from the terminal, which does not reach a detached tree by itself. */
  relay(signal: NodeJS.Signals): void {
    this.tree.tracker.relay?.(signal);
  }

  /** The app has run its last code. If it is still there, it only waits for its debugger to leave. */
  markDone(): void {
    this.isDone = true;
    if (this.stopping) setTimeout(() => this.process.kill('SIGKILL'), LAST_WRITES_MS).unref();
  }

  forceKill(): void {
    this.tree.forceKill();
  }

  /** Resolves when all of the tree is gone. Further calls share the first, and send nothing. */
  stop(signal?: NodeJS.Signals): Promise<void> {
    const { profile, log, display, leadsGroup } = this.options;
    // A step that is attached to the terminal has had its Ctrl-C from there.
    const isAttached = !system.hasGroups || (!leadsGroup && this.isAlive);
    const toSend = signal === 'SIGINT' && isAttached ? undefined : (signal ?? profile.term_signal);
    const askedAt = performance.now();
    this.stopping ??= this.tree.stop(toSend, profile.kill_timeout).then(async (result) => {
      if (result === 'stuck')
        log.failure(`a process of \`${display}\` survives SIGKILL. End it yourself.`);
      else await this.ended;
      if (result === 'killed' && performance.now() - askedAt >= profile.kill_timeout) {
        log.warning(
          `\`${display}\` did not end within ${ms(profile.kill_timeout)} of ${toSend ?? signal}, so it got SIGKILL. If it needs longer, raise "kill_timeout".`,
        );
      }
      this.process.stdin?.destroy();
      this.release();
    });
    if (this.isDone) this.markDone();
    return this.stopping;
  }
}

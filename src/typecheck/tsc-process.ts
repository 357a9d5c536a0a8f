import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { TypeDiagnostic } from '../events.ts';
import { Child } from '../run/process/child.ts';
import { system } from '../run/process/current-system.ts';
import type { RunContext } from '../run/steps/step-runner.ts';
import { cacheDirectory } from '../runtime/cache/directory.ts';
import { digest } from '../runtime/cache/store.ts';
import { attempt } from '../support/attempt.ts';
import { codeOf, ReloaderError } from '../support/errors.ts';
import type { TscProject } from './project.ts';
import { TscOutput } from './tsc-output.ts';

const WATCH_FLAGS = ['--watch', '--preserveWatchOutput', '--pretty', 'false', '--locale', 'en'];
// Before 5.6, `emitDeclarationOnly` in the tsconfig is an error beside `--noEmit`.
const NO_EMIT_FLAGS = ['--noEmit', '--emitDeclarationOnly', 'false'];
const POLLING = {
  TSC_WATCHFILE: 'PriorityPollingInterval',
  TSC_WATCHDIRECTORY: 'RecursiveDirectoryUsingDynamicPriorityPolling',
};
const KEPT_CHARACTERS = 4096;

export type TypecheckContext = Pick<RunContext, 'profile' | 'env' | 'emit' | 'guard' | 'log'>;

function lowerPriority(pid: number): void {
  try {
    // At the lowest priority, a busy machine would never finish a check.
    setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // The system may refuse. Restarts stay quick, because tsc is suspended during them.
  }
}

function tscEnvironment({ env, profile }: TypecheckContext): NodeJS.ProcessEnv {
  // tsc must not get the app's debugger port or preloads, but it needs its memory limit and Yarn's PnP.
  const memory = env.NODE_OPTIONS?.match(/--max[-_]old[-_]space[-_]size=\d+/)?.[0];
  return {
    ...env,
    NODE_OPTIONS: process.versions.pnp ? env.NODE_OPTIONS : memory,
    ...(profile.poll && POLLING),
  };
}

/**
 * The build info goes in the cache, because in the project it would cause a restart and mislead the
 * real build. Each tsconfig has one name there, so the next instance removes what a killed one left.
 */
function buildInfoFile({ tsconfig }: TscProject): string {
  const directory = cacheDirectory();
  if (!directory)
    throw new ReloaderError('tsc needs a cache directory. Set XDG_CACHE_HOME to one of yours.');
  return join(directory, `${digest(tsconfig)}.tsbuildinfo`);
}

/** One `tsc --watch`. TypeScript 7 has no API like that of 5, but both have this command. */
export class TscProcess {
  /** Resolves with the reason, if it ends without being stopped. */
  readonly failed: Promise<string>;
  private readonly output = new TscOutput();
  private readonly child?: Child;
  private readonly buildInfo?: string;

  constructor(
    readonly project: TscProject,
    context: TypecheckContext,
    checked: () => void,
  ) {
    const { profile, guard, log } = context;
    const args = [project.tsc, '--project', project.tsconfig, ...WATCH_FLAGS, ...NO_EMIT_FLAGS];
    if (project.writesBuildInfo) {
      this.buildInfo = buildInfoFile(project);
      // A file left by a killed instance may be incomplete or out of date.
      this.removeBuildInfo();
      args.push('--incremental', '--tsBuildInfoFile', this.buildInfo);
    }
    const tsc = spawn(process.execPath, args, {
      cwd: profile.cwd,
      env: tscEnvironment(context),
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: system.hasGroups,
    });
    let printed = '';
    this.failed = new Promise((resolve) => {
      tsc.on('error', (error) => resolve(error.message));
      tsc.on('close', (code, signal) => {
        const cause = /^.*error.*$/im.exec(printed)?.[0].trim();
        resolve(`tsc ended with ${signal ?? `exit code ${code}`}${cause ? ` (${cause})` : ''}`);
      });
    });
    if (tsc.pid === undefined) return;
    lowerPriority(tsc.pid);
    this.child = new Child(tsc, {
      // tsc has nothing to save, and a suspended process reacts to no other signal.
      profile: { ...profile, term_signal: 'SIGKILL', kill_timeout: 5000 },
      ...{ guard, log, display: 'tsc', leadsGroup: system.hasGroups, viaShell: false },
    });
    for (const input of [tsc.stdout, tsc.stderr]) {
      createInterface({ input }).on('line', (line) => {
        printed = `${printed}${line}\n`.slice(-KEPT_CHARACTERS);
        if (!this.output.read(line)) return;
        printed = '';
        checked();
      });
    }
  }

  /** The errors of the last check. Undefined while another is under way. */
  get errors(): readonly TypeDiagnostic[] | undefined {
    return this.output.errors;
  }

  /** Stops or continues the process. Windows cannot, and relies on the low priority. */
  setSuspended(isSuspended: boolean): void {
    if (!system.hasGroups || !this.child?.isAlive) return;
    try {
      // `Child.relay` reads the process table, which would take time from the restart.
      process.kill(-this.child.pid, isSuspended ? 'SIGSTOP' : 'SIGCONT');
    } catch (error) {
      // A process that has just ended gives ESRCH, or on macOS EPERM.
      if (codeOf(error) !== 'ESRCH' && codeOf(error) !== 'EPERM') throw error;
    }
  }

  async stop(): Promise<void> {
    await this.child?.stop();
    this.removeBuildInfo();
  }

  private removeBuildInfo(): void {
    const { buildInfo } = this;
    if (buildInfo) attempt(() => rmSync(buildInfo));
  }
}

import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { TypeDiagnostic } from '../events.ts';
import { Child } from '../run/process/child.ts';
import { system, unix } from '../run/process/current-system.ts';
import type { RunContext } from '../run/steps/step-runner.ts';
import { cacheDirectory } from '../runtime/cache/directory.ts';
import { digest } from '../runtime/cache/store.ts';
import { attempt } from '../support/attempt.ts';
import { ReloaderError } from '../support/errors.ts';
import type { TscProject } from './project.ts';

const WATCH_FLAGS = ['--watch', '--preserveWatchOutput', '--pretty', 'false', '--locale', 'en'];
// Before 5.6, `emitDeclarationOnly` in the tsconfig is an error beside `--noEmit`.
const NO_EMIT_FLAGS = ['--noEmit', '--emitDeclarationOnly', 'false'];
const POLLING = {
  TSC_WATCHFILE: 'PriorityPollingInterval',
  TSC_WATCHDIRECTORY: 'RecursiveDirectoryUsingDynamicPriorityPolling',
};
const LAST_CHARACTERS = 4096;

const CHECK_BEGAN = / - (Starting compilation|File change detected)/;
const CHECK_ENDED = / - Found \d+ errors?\b/;
const DIAGNOSTIC = /^(?:(.+?)\((\d+),(\d+)\): )?error (TS\d+): (.*)$/;
/** "Could not write file". Only the build info is written, and a check does not need it. */
const CANNOT_WRITE = 'TS5033';

function tscEnvironment({ env, profile }: RunContext): NodeJS.ProcessEnv {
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
  /** The errors of the last check. Undefined while another is under way. */
  errors?: readonly TypeDiagnostic[];
  private readonly found: TypeDiagnostic[] = [];
  private readonly child?: Child;
  private readonly buildInfo?: string;

  constructor(
    readonly project: TscProject,
    context: RunContext,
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
    const { pid } = tsc;
    if (pid === undefined) return;
    // At the lowest priority, a busy machine would never finish a check. If the system refuses,
    // restarts are still quick, because tsc is suspended during them.
    attempt(() => setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL));
    this.child = new Child(tsc, {
      // tsc has nothing to save, and a suspended process reacts to no other signal.
      profile: { term_signal: 'SIGKILL', kill_timeout: 5000 },
      ...{ guard, log, display: 'tsc', leadsGroup: system.hasGroups, viaShell: false },
    });
    for (const input of [tsc.stdout, tsc.stderr]) {
      createInterface({ input }).on('line', (line) => {
        printed = `${printed}${line}\n`.slice(-LAST_CHARACTERS);
        if (!this.read(line)) return;
        printed = '';
        checked();
      });
    }
  }

  /** Reads a line, which TypeScript 5 and 7 print alike. Returns whether it ends a check. */
  private read(line: string): boolean {
    const [, file, row, column, code, message = ''] = DIAGNOSTIC.exec(line) ?? [];
    const last = this.found.at(-1);
    if (code === CANNOT_WRITE) return false;
    if (code) {
      const place = file
        ? { file, line: Number(row), column: Number(column) }
        : { file: null, line: null, column: null };
      this.found.push({ ...place, code, message });
    } else if (last && line.startsWith('  '))
      this.found[this.found.length - 1] = { ...last, message: `${last.message}\n${line}` };
    else if (CHECK_BEGAN.test(line)) this.errors = undefined;
    else if (CHECK_ENDED.test(line)) {
      this.errors = this.found.splice(0);
      return true;
    }
    return false;
  }

  /** Stops or continues the process. Windows cannot, and relies on the low priority. */
  setSuspended(isSuspended: boolean): void {
    if (!system.hasGroups || !this.child?.isAlive) return;
    // `Child.relay` reads the process table, which would take time from the restart.
    unix.signal(-this.child.pid, isSuspended ? 'SIGSTOP' : 'SIGCONT');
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

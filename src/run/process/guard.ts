import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { system } from './current-system.ts';

// A shell waits in a fraction of Node's memory. Node starts only if there is something to stop.
const GUARD_SCRIPT =
  'while read -r line; do trees=$line; done; [ -z "$trees" ] || exec "$0" "$1" $trees';

interface GuardedTree {
  readonly pid: number;
  readonly leadsGroup: boolean;
  readonly signal: NodeJS.Signals;
  readonly timeout: number;
}

/**
 * A process that stops our trees if we are killed, which it learns from its pipe closing.
 * On Windows, job objects do that.
 */
export class Guard {
  private readonly trees = new Set<GuardedTree>();
  private process?: ChildProcess;

  /** Returns a way to release the tree once it is gone. */
  protect(tree: GuardedTree): () => void {
    this.trees.add(tree);
    this.update();
    return () => {
      if (this.trees.delete(tree)) this.update();
    };
  }

  /** Starts the guard before the first tree, so that the tree is protected from its launch. */
  open(): void {
    if (this.process || !system.hasGroups) return;
    const rescue = fileURLToPath(new URL('./rescue.js', import.meta.url));
    const guard = spawn('/bin/sh', ['-c', GUARD_SCRIPT, process.execPath, rescue], {
      cwd: '/',
      env: { PATH: process.env.PATH },
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    const forget = (): void => {
      if (this.process === guard) this.process = undefined;
    };
    guard.on('error', forget).on('exit', forget).unref();
    (guard.stdin as Socket | undefined)?.on('error', forget).unref();
    this.process = guard;
  }

  private update(): void {
    if (this.trees.size > 0) this.open();
    const words = [...this.trees].map((tree) =>
      [tree.pid, tree.leadsGroup, tree.signal, tree.timeout].join(':'),
    );
    this.process?.stdin?.write(`${words.join(' ')}\n`);
  }

  async close(): Promise<void> {
    const guard = this.process;
    this.process = undefined;
    if (!guard?.pid) return;
    guard.ref();
    await new Promise((exited) => guard.once('exit', exited).stdin?.end());
  }
}

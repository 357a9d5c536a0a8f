import { ChildProcess } from 'node:child_process';
import type { EventEmitter } from 'node:events';

/** The options that `spawn` and `fork` pass on, after Node has checked their arguments. */
interface SpawnRequest {
  readonly file: string;
  readonly args: readonly string[];
  readonly stdio?: string | readonly unknown[];
  readonly envPairs?: readonly string[];
}

interface Spawning extends EventEmitter {
  spawn?(this: Spawning, request: SpawnRequest): unknown;
  spawnargs: readonly string[];
  stdio?: unknown[];
}

/** Lets `change` rewrite each request to start a process. The caller still sees its own. */
export function interceptSpawn(
  change: (request: SpawnRequest, child: EventEmitter) => SpawnRequest,
): void {
  const prototype = ChildProcess.prototype as unknown as Spawning;
  const original = prototype.spawn;
  if (!original) return;
  prototype.spawn = function spawn(request) {
    const changed = Array.isArray(request?.args) ? change(request, this) : request;
    const result = original.call(this, changed);
    if (changed !== request) {
      this.spawnargs = request.args;
      this.stdio?.splice(Math.max(3, request.stdio?.length ?? 0));
    }
    return result;
  };
}

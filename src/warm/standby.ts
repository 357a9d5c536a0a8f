import type { ChildProcess } from 'node:child_process';
import type { Writable } from 'node:stream';
import type { NodeCommand } from '../config/profile.ts';
import type { SpawnOptions } from '../run/spawn.ts';
import { ProcessTree } from '../run/tree.ts';
import { type Loaded, type Message, ORDER_FD, type Order } from '../runtime/protocol.ts';
import { spawnNode } from './node-process.ts';

const ANSWER_MS = 10_000;
/** These differ from run to run, and nothing reads them before the app does. */
const PER_RUN = /^RELOADER_/;

/** Reloader's end of a process that waits to become the next run. */
export class Standby {
  readonly process: ChildProcess;
  private readonly tree?: ProcessTree;
  private answer?: (doubt?: string) => void;
  private hasEnded = false;

  constructor(
    command: NodeCommand,
    private readonly options: SpawnOptions,
    loaded: Loaded,
    listener: (message: Message) => void,
  ) {
    this.process = spawnNode(command, options, {
      role: 'standby',
      listener: (message) =>
        message.type === 'checked' ? this.answer?.(message.doubt) : listener(message),
    });
    const { pid } = this.process;
    this.tree = pid === undefined ? undefined : new ProcessTree(pid, options.detached);
    const end = (): void => {
      this.hasEnded = true;
      this.tree?.leaderExited();
      this.answer?.('the standby has died');
    };
    this.process.on('error', end).on('exit', end);
    this.orders?.on('error', () => {});
    this.order({ type: 'prepare', loaded });
  }

  private get orders(): Writable | undefined {
    return this.process.stdio?.[ORDER_FD] as Writable | undefined;
  }

  order(order: Order): void {
    this.orders?.write(`${JSON.stringify(order)}\n`);
  }

  private differences({ env }: SpawnOptions): string[] {
    return Object.keys({ ...env, ...this.options.env }).filter(
      (name) => env[name] !== this.options.env[name],
    );
  }

  /** Resolves with the reason why it cannot stand in for a cold start, if there is one. */
  async check(options: SpawnOptions, hasNewFiles: boolean): Promise<string | undefined> {
    if (this.hasEnded) return 'the standby has died';
    const variable = this.differences(options).find((name) => !PER_RUN.test(name));
    if (variable) return `the variable ${variable} changed`;
    let timer: NodeJS.Timeout | undefined;
    const doubt = await new Promise<string | undefined>((resolve) => {
      this.answer = resolve;
      timer = setTimeout(resolve, ANSWER_MS, 'the standby does not answer');
      this.order({ type: 'check', hasNewFiles });
    });
    clearTimeout(timer);
    return doubt;
  }

  go(options: SpawnOptions): void {
    const env = Object.fromEntries(
      this.differences(options).map((name) => [name, options.env[name] ?? null]),
    );
    this.order({ type: 'go', env });
  }

  async discard(): Promise<void> {
    await this.tree?.stop('SIGKILL', 0);
    for (const stream of this.process.stdio ?? []) stream?.destroy();
  }
}

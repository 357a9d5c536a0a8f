import type { ChildProcess } from 'node:child_process';
import type { Writable } from 'node:stream';
import { toFrames } from '../runtime/framing.ts';
import {
  ALL_VARIABLES,
  type LoadedModules,
  type Message,
  ORDER_FD,
  type Order,
} from '../runtime/protocol.ts';
import { LoadRecord } from './load-record.ts';
import { type NodeLaunch, spawnTraced } from './node-process.ts';

const ANSWER_MS = 10_000;
/** These differ from run to run, and nothing reads them before the app does. */
const PER_RUN = /^RELOADER_/;
/** Node, its libraries, the system's linker or our loader read these as the process boots. */
const READ_AT_BOOT =
  /^(NODE_(?!ENV$|CONFIG|APP_)|UV_|OPENSSL_|SSL_CERT_|ICU_|LC_|LANG|LD_|DYLD_|MALLOC|TSX_|XDG_CACHE_HOME$|(HOME|USERPROFILE|(HTTPS?|NO)_PROXY)$)/i;

/** Reloader's end of a process that waits to become the next run. */
export class Standby {
  readonly process: ChildProcess;
  /** Called with its messages. The launcher replaces this when the standby becomes a run. */
  listener: (message: Message) => void = () => {};
  isPrepared = false;
  /** The variables that its packages have read. */
  readonly readVariables = new Set<string>();
  /** Undefined while it is a bare Node. */
  private sent?: LoadRecord;
  private answer?: (staleReason?: string) => void;
  private hasEnded = false;
  private endReason = 'the standby has died';

  constructor(private readonly launch: NodeLaunch) {
    this.process = spawnTraced(launch, 'standby', (message) => {
      this.isPrepared ||= message.type === 'prepared';
      if (message.type === 'failed') this.endReason = `the standby failed: ${message.reason}`;
      if (message.type === 'evaluated')
        for (const name of message.variables) this.readVariables.add(name);
      if (message.type === 'checked') this.answer?.(message.staleReason);
      else this.listener(message);
    });
    const end = (): void => {
      this.hasEnded = true;
      this.answer?.(this.endReason);
    };
    this.process.on('error', end).on('exit', end);
    this.orders?.on('error', () => {});
  }

  get isBare(): boolean {
    return this.sent === undefined;
  }

  private get orders(): Writable | undefined {
    return this.process.stdio?.[ORDER_FD] as Writable | undefined;
  }

  order(order: Order): void {
    this.orders?.write(Buffer.concat(toFrames('0:0', order)));
  }

  /** Tells the standby to prepare these modules, leaving out those that it was sent before. */
  prepare(loaded: LoadedModules): void {
    const news = this.sent?.without(loaded) ?? loaded;
    if (this.sent && news.requirements.length + news.imports.length === 0) return;
    this.sent ??= new LoadRecord();
    this.sent.add(news);
    this.order({ type: 'prepare', loaded: news });
  }

  private changedVariables({ flags: { env } }: NodeLaunch): string[] {
    const own = this.launch.flags.env;
    return Object.keys({ ...env, ...own }).filter((name) => env[name] !== own[name]);
  }

  private dependsOn(name: string, { flags }: NodeLaunch): boolean {
    const cameOrWent = name in flags.env !== name in this.launch.flags.env;
    const wasRead =
      this.readVariables.has(name) || (cameOrWent && this.readVariables.has(ALL_VARIABLES));
    return READ_AT_BOOT.test(name) || (wasRead && !PER_RUN.test(name));
  }

  /** Resolves with the reason why it cannot stand in for a cold start, if there is one. */
  async check(launch: NodeLaunch, hasNewFiles: boolean): Promise<string | undefined> {
    if (this.hasEnded) return this.endReason;
    if (launch.command.entry !== this.launch.command.entry) return 'the entry file has moved';
    let timer: NodeJS.Timeout | undefined;
    const staleReason = await new Promise<string | undefined>((resolve) => {
      this.answer = resolve;
      timer = setTimeout(resolve, ANSWER_MS, 'the standby does not answer');
      this.order({ type: 'check', hasNewFiles });
    });
    clearTimeout(timer);
    // This comes after the answer, since until then a package may still read another variable.
    const variable = this.changedVariables(launch).find((name) => this.dependsOn(name, launch));
    return variable ? `the variable ${variable} changed` : staleReason;
  }

  go(launch: NodeLaunch): void {
    const env = Object.fromEntries(
      this.changedVariables(launch).map((name) => [name, launch.flags.env[name] ?? null]),
    );
    this.order({ type: 'go', env });
  }

  async discard(): Promise<void> {
    // It has run no code of the app, so it has no children.
    if (!this.hasEnded && this.process.kill('SIGKILL'))
      await new Promise((exited) => this.process.once('exit', exited));
    for (const stream of this.process.stdio ?? []) stream?.destroy();
  }
}

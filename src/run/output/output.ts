import type { ChildProcess } from 'node:child_process';
import { closeSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { isatty } from 'node:tty';
import type { Profile } from '../../config/profile.ts';
import { type Destination, destinationOf, needsTracing } from '../../support/stdio.ts';
import { openFifo } from './fifo.ts';
import { tailFile } from './file-tail.ts';
import { LinePrefixer } from './line-prefixer.ts';

const KEPT_BYTES = 256 * 1024;
/** A helper that outlives its step keeps the pipes open, so their end cannot be waited for. */
const DRAIN_MS = 100;

/** Where the output of steps goes, and where their input comes from. */
export interface Streams {
  readonly stdout: Writable & { readonly fd: number };
  readonly stderr: Writable & { readonly fd: number };
  /** `inherit` hands our own input to `scripts`. With `pipe` they get the lines sent to them. */
  readonly stdin: 'inherit' | 'pipe';
  /** Copy stdout through this process, which then notices when its reader has left. */
  readonly relaysStdout: boolean;
  readonly hasColor: boolean;
  /** Copy for `--ctl logs` the output of runs, or under `--detach` that of every step. */
  readonly capture?: 'runs' | 'all';
  prefix(profile: Profile): string;
}

export type Stdio = number | 'pipe' | 'ignore' | 'inherit';

const STREAM_NAMES = ['stdout', 'stderr'] as const;
export type StreamName = (typeof STREAM_NAMES)[number];

/** Routes one step's output to the user, and a copy of it to a listener. */
export class Output {
  /** Whether some of the output bypasses the listener, as it does on a terminal. */
  isPartial = false;
  private kept: Buffer[] = [];
  private keptBytes = 0;
  private isCut = false;
  private isDraining = false;
  private readonly routes: [stdout: Stdio, stderr: Stdio];
  private readonly ends: Promise<unknown>[] = [];
  private readonly prefixers: LinePrefixer[] = [];
  private readonly sources: Readable[] = [];
  /** Our copies of the pipes' write ends, which would keep the pipes from ever ending. */
  private readonly writeFds: number[] = [];
  private readonly tails: (() => void)[] = [];

  /**
   * @param isRead Whether something besides the user needs all of the output.
   * @param pipe The input of the profile's `pipe` command.
   */
  constructor(
    private readonly profile: Profile,
    private readonly streams: Streams,
    private readonly isRead: boolean,
    private readonly listener?: (chunk: Buffer, stream: StreamName) => void,
    private readonly isNode = false,
    private readonly pipe?: Writable,
  ) {
    const { output, interactive } = profile;
    if (this.isPiped) this.routes = ['pipe', 'pipe'];
    else if (output === 'none') this.routes = ['ignore', 'ignore'];
    else {
      const relays = streams.relaysStdout && !interactive;
      this.routes = [relays ? 'pipe' : streams.stdout.fd, streams.stderr.fd];
    }
    for (const [index, name] of STREAM_NAMES.entries())
      if (this.pipeFor(name)) this.routes[index] = 'pipe';
    const captures = streams.capture === 'all' || (streams.capture === 'runs' && listener);
    if (captures) this.capture();
    else this.isPartial = !this.isPiped;
  }

  private get isPiped(): boolean {
    const { output } = this.profile;
    return this.isRead || output === 'prefix' || output === 'on-failure';
  }

  /** If the command has ended, the user gets the output as it is. */
  private pipeFor(name: StreamName): Writable | undefined {
    return this.pipe?.writable && (name === 'stdout' || this.profile.pipe_stderr)
      ? this.pipe
      : undefined;
  }

  /** Arranges a copy of the output, in a way that neither the step nor the user can notice. */
  private capture(): void {
    const { stdout, stderr } = this.streams;
    for (const [index, name] of STREAM_NAMES.entries()) {
      const fd = this.routes[index];
      if (fd === 'ignore') this.isPartial = true;
      if (typeof fd !== 'number') continue;
      const destination = destinationOf(fd, name === 'stdout' ? stderr.fd : stdout.fd);
      const route = this.routeTo(destination, name, fd);
      this.isPartial ||= route === undefined;
      this.routes[index] = route ?? fd;
      if (destination.isShared && name === 'stdout') {
        // One route for both streams keeps their order.
        if (route !== undefined && route !== fd) this.routes[1] = route;
        return;
      }
    }
  }

  /** Returns nothing where the output cannot be copied. */
  private routeTo(destination: Destination, name: StreamName, fd: number): Stdio | undefined {
    const { kind, isShared } = destination;
    if (kind === 'file') {
      const stop = tailFile(fd, (chunk) => this.listener?.(chunk, name));
      if (stop) this.tails.push(stop);
      return stop && fd;
    }
    if (kind === 'terminal' || this.profile.interactive) return undefined;
    // A standby is started long before its run, so it cannot be given a FIFO made for that run.
    if (this.isNode) return needsTracing(destination) ? undefined : 'pipe';
    const fifo = kind === 'socket' && !isShared ? undefined : openFifo();
    if (!fifo) return isShared && kind !== 'other' ? undefined : 'pipe';
    this.writeFds.push(fifo.writeFd);
    this.forward(fifo.reader, name);
    return fifo.writeFd;
  }

  stdio(): [stdout: Stdio, stderr: Stdio] {
    return this.routes;
  }

  /** Programs that write to a pipe drop their colours and buffer their lines, unless these are set. */
  environment(): Record<string, string> {
    const { isPiped } = this;
    return {
      ...((isPiped || this.pipe || !isatty(this.streams.stdout.fd)) && { PYTHONUNBUFFERED: '1' }),
      ...(isPiped &&
        !this.pipe &&
        this.streams.hasColor && { FORCE_COLOR: '1', CLICOLOR_FORCE: '1' }),
    };
  }

  attach(child: ChildProcess): void {
    this.closeWriteEnds();
    for (const name of STREAM_NAMES) if (child[name]) this.forward(child[name], name);
  }

  private closeWriteEnds(): void {
    for (const fd of this.writeFds.splice(0)) closeSync(fd);
  }

  private stopTails(): void {
    for (const stop of this.tails.splice(0)) stop();
  }

  private forward(source: Readable, name: StreamName): void {
    const { output } = this.profile;
    const target = this.streams[name];
    const prefixer =
      output === 'prefix'
        ? new LinePrefixer(this.streams.prefix(this.profile), (text) => target.write(text))
        : undefined;
    if (prefixer) this.prefixers.push(prefixer);
    this.sources.push(source);
    this.ends.push(
      new Promise((closed) => source.once('close', closed)).then(() => prefixer?.flush()),
    );
    source.on('error', () => {});
    source.on('data', (chunk: Buffer) => {
      if (this.isRead || output === 'on-failure') this.keep(chunk);
      this.listener?.(chunk, name);
      const pipe = this.pipeFor(name);
      if (!pipe && (output === 'none' || output === 'on-failure')) return;
      // Waiting for a slow reader slows the app, where going on would fill our memory.
      if (!this.isDraining) source.pause();
      (pipe ?? target).write(prefixer && !pipe ? prefixer.push(chunk) : chunk, () =>
        source.resume(),
      );
    });
  }

  private keep(chunk: Buffer): void {
    this.kept.push(chunk);
    this.keptBytes += chunk.length;
    if (this.keptBytes < KEPT_BYTES * 2) return;
    this.kept = [Buffer.concat(this.kept).subarray(-KEPT_BYTES)];
    this.keptBytes = KEPT_BYTES;
    this.isCut = true;
  }

  /** The end of what the step printed. */
  text(): string {
    const bytes = Buffer.concat(this.kept);
    const note = this.isCut || bytes.length > KEPT_BYTES ? '(earlier output is left out)\n' : '';
    return note + bytes.subarray(-KEPT_BYTES).toString();
  }

  /** Forwards the last output of a step that has ended. */
  async finish(failed: boolean): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => {
      // On a busy machine the timer can fire before the pipes have had a turn.
      timer = setTimeout(() => setImmediate(resolve), DRAIN_MS);
    });
    // The last lines explain a crash, so they are read even if our own reader is slow.
    this.isDraining = true;
    for (const source of this.sources) source.resume();
    await Promise.race([Promise.all(this.ends), late]);
    clearTimeout(timer);
    this.isDraining = false;
    this.stopTails();
    for (const prefixer of this.prefixers) prefixer.flush();
    if (failed && this.profile.output === 'on-failure') this.streams.stderr.write(this.text());
  }

  /** Lets go of pipes that a process outside the tree still holds. Also call it if the spawn fails. */
  release(): void {
    this.closeWriteEnds();
    this.stopTails();
    for (const source of this.sources) (source as Readable & { unref?: () => void }).unref?.();
  }
}

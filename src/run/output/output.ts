import type { ChildProcess } from 'node:child_process';
import { closeSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { isatty } from 'node:tty';
import type { Profile } from '../../config/profile.ts';
import { type Destination, destinationOf, needsTracing } from '../../support/stdio.ts';
import { openFifo } from './fifo.ts';
import { tailFile } from './file-tail.ts';
import { LinePrefixer } from './line-prefixer.ts';

const TAIL_BYTES = 256 * 1024;
/** A helper that outlives its step keeps the pipes open, so their end cannot be waited for. */
const LAST_OUTPUT_MS = 100;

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

interface OutputOptions {
  /** Whether something besides the user needs all of the output. */
  readonly isRead: boolean;
  readonly isNode: boolean;
  readonly listener?: (chunk: Buffer, stream: StreamName) => void;
  /** The input of the profile's `pipe` command. */
  readonly pipe?: Writable;
}

/** Routes one step's output to the user, and a copy of it to a listener. */
export class StepOutput {
  /** Whether some of the output bypasses the listener, as it does on a terminal. */
  isPartial = false;
  private kept: Buffer[] = [];
  private keptBytes = 0;
  private isCut = false;
  private isDraining = false;
  readonly routes: [stdout: Stdio, stderr: Stdio];
  private readonly ends: Promise<unknown>[] = [];
  private readonly prefixers: LinePrefixer[] = [];
  private readonly sources: Readable[] = [];
  /** Our copies of the pipes' write ends, which would keep the pipes from ever ending. */
  private readonly writeFds: number[] = [];
  private readonly tails: (() => void)[] = [];

  constructor(
    private readonly profile: Profile,
    private readonly streams: Streams,
    private readonly options: OutputOptions,
  ) {
    const { output, interactive } = profile;
    const relays = streams.relaysStdout && !interactive;
    if (this.isPiped) this.routes = ['pipe', 'pipe'];
    else if (output === 'none') this.routes = ['ignore', 'ignore'];
    else this.routes = [relays ? 'pipe' : streams.stdout.fd, streams.stderr.fd];
    for (const [index, name] of STREAM_NAMES.entries())
      if (this.pipeFor(name)) this.routes[index] = 'pipe';
    if (streams.capture === 'all' || (streams.capture === 'runs' && options.listener))
      this.capture();
    else this.isPartial = !this.isPiped;
  }

  private get isPiped(): boolean {
    const { output } = this.profile;
    return this.options.isRead || output === 'prefix' || output === 'on-failure';
  }

  /** The `pipe` command's input, if this stream goes there. Once the command has ended, none does. */
  private pipeFor(name: StreamName): Writable | undefined {
    const { pipe } = this.options;
    return pipe?.writable && (name === 'stdout' || this.profile.pipe_stderr) ? pipe : undefined;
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

  /** What the step must write to, for us to get a copy. Undefined where that cannot be done. */
  private routeTo(destination: Destination, name: StreamName, fd: number): Stdio | undefined {
    const { kind, isShared } = destination;
    if (kind === 'file') {
      const stop = tailFile(fd, (chunk) => this.options.listener?.(chunk, name));
      if (stop) this.tails.push(stop);
      return stop && fd;
    }
    if (kind === 'terminal' || this.profile.interactive) return undefined;
    // A standby is started long before its run, so it cannot be given a FIFO made for that run.
    if (this.options.isNode) return needsTracing(destination) ? undefined : 'pipe';
    const fifo = kind === 'socket' && !isShared ? undefined : openFifo();
    if (!fifo) return isShared && kind !== 'other' ? undefined : 'pipe';
    this.writeFds.push(fifo.writeFd);
    this.forward(fifo.reader, name);
    return fifo.writeFd;
  }

  /** Programs that write to a pipe drop their colours and buffer their lines, unless these are set. */
  environment(): Record<string, string> {
    const { isPiped, streams } = this;
    const { pipe } = this.options;
    return {
      ...((isPiped || pipe || !isatty(streams.stdout.fd)) && { PYTHONUNBUFFERED: '1' }),
      ...(isPiped && !pipe && streams.hasColor && { FORCE_COLOR: '1', CLICOLOR_FORCE: '1' }),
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
    // A pipe that fails is closed as well, which is all that matters here.
    source.on('error', () => {});
    source.on('data', (chunk: Buffer) => {
      if (this.options.isRead || output === 'on-failure') this.keep(chunk);
      this.options.listener?.(chunk, name);
      const pipe = this.pipeFor(name);
      if (!pipe && (output === 'none' || output === 'on-failure')) return;
      // A slow reader has to slow the app down, or the output would pile up in our memory.
      if (!this.isDraining) source.pause();
      const data = prefixer && !pipe ? prefixer.push(chunk) : chunk;
      (pipe ?? target).write(data, () => source.resume());
    });
  }

  private keep(chunk: Buffer): void {
    this.kept.push(chunk);
    this.keptBytes += chunk.length;
    if (this.keptBytes < TAIL_BYTES * 2) return;
    this.kept = [Buffer.concat(this.kept).subarray(-TAIL_BYTES)];
    this.keptBytes = TAIL_BYTES;
    this.isCut = true;
  }

  /** The end of what the step printed. */
  text(): string {
    const bytes = Buffer.concat(this.kept);
    const note = this.isCut || bytes.length > TAIL_BYTES ? '(earlier output is left out)\n' : '';
    return note + bytes.subarray(-TAIL_BYTES).toString();
  }

  /** Forwards the last output of a step that has ended. */
  async finish(failed: boolean): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => {
      // On a busy machine the timer can fire before the pipes have had a turn.
      timer = setTimeout(() => setImmediate(resolve), LAST_OUTPUT_MS);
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

import type { ChildProcess } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import type { Profile } from '../config/profile.ts';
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
  prefix(profile: Profile): string;
}

export type Stdio = number | 'pipe' | 'ignore' | 'inherit';

/** The way that one step's output takes. */
export class Output {
  private kept: Buffer[] = [];
  private keptBytes = 0;
  private isCut = false;
  private readonly ends: Promise<unknown>[] = [];
  private readonly prefixers: LinePrefixer[] = [];
  private readonly sources: Readable[] = [];

  /** @param isRead Whether something besides the user reads the output. */
  constructor(
    private readonly profile: Profile,
    private readonly streams: Streams,
    private readonly isRead: boolean,
    private readonly listener?: (chunk: Buffer) => void,
  ) {}

  stdio(): [stdout: Stdio, stderr: Stdio] {
    const { output, interactive } = this.profile;
    const { stdout, stderr, relaysStdout } = this.streams;
    if (this.isRead || output === 'prefix' || output === 'on-failure') return ['pipe', 'pipe'];
    if (output === 'none') return ['ignore', 'ignore'];
    return [relaysStdout && !interactive ? 'pipe' : stdout.fd, stderr.fd];
  }

  /** Programs that write to a pipe drop their colours and hold their lines back, unless told. */
  environment(): Record<string, string> {
    if (this.stdio()[1] !== 'pipe') return {};
    return {
      PYTHONUNBUFFERED: '1',
      ...(this.streams.hasColor && { FORCE_COLOR: '1', CLICOLOR_FORCE: '1' }),
    };
  }

  attach({ stdout, stderr }: ChildProcess): void {
    if (stdout) this.carry(stdout, this.streams.stdout);
    if (stderr) this.carry(stderr, this.streams.stderr);
  }

  private carry(source: Readable, target: Writable): void {
    const { output } = this.profile;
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
      this.listener?.(chunk);
      if (output === 'none' || output === 'on-failure') return;
      // Waiting for a slow reader slows the app, where going on would fill our memory.
      source.pause();
      target.write(prefixer ? prefixer.push(chunk) : chunk, () => source.resume());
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

  /** Lets through what an ended step has printed. */
  async finish(failed: boolean): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => {
      timer = setTimeout(resolve, DRAIN_MS);
    });
    await Promise.race([Promise.all(this.ends), late]);
    clearTimeout(timer);
    for (const prefixer of this.prefixers) prefixer.flush();
    if (failed && this.profile.output === 'on-failure') this.streams.stderr.write(this.text());
  }

  /** Lets go of pipes that a process outside the tree still holds. */
  release(): void {
    for (const source of this.sources) (source as Readable & { unref?: () => void }).unref?.();
  }
}

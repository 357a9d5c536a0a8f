import { fstatSync, openSync } from 'node:fs';
import { isatty, ReadStream } from 'node:tty';
import { system } from '../../run/process/current-system.ts';
import { attempt } from '../../support/attempt.ts';
import type { Repl } from './repl.ts';
import type { Terminal } from './terminal.ts';

/** `fg` sends no signal to a job that is already running, so we have to poll. */
const FOREGROUND_CHECK_MS = 500;
/** A kernel may update a terminal's access time only every few seconds. */
const RECENT_INPUT_MS = 10_000;
const LONGEST_TYPED_LINE = 1024 * 1024;

/** Reads lines from stdin, but never from the background, where a read would suspend us. */
export class Input {
  private partial = '';
  private timer?: NodeJS.Timeout;
  private stream?: ReadStream;

  constructor(
    private readonly repl: Repl,
    private readonly terminal: Terminal,
  ) {}

  start(): void {
    clearTimeout(this.timer);
    if (isatty(0) && !system.isForeground()) {
      this.awaitForeground();
      return;
    }
    this.terminal.remember();
    try {
      this.stream ??= this.follow(process.stdin);
      this.stream.resume();
    } catch {
      // Without a usable stdin there are no typed commands, and that is all.
    }
  }

  /** A stream that fails gives no more lines, which needs no message. */
  private follow(stream: ReadStream): ReadStream {
    return stream
      .setEncoding('utf8')
      .on('data', (text: string) => this.read(text))
      .on('end', () => this.end(stream))
      .on('error', () => {});
  }

  /** Ctrl-D ends the stream but not the terminal, so that is opened anew unless it has closed. */
  private end({ isTTY }: ReadStream): void {
    if (this.partial) this.read('\n');
    if (!isTTY) return;
    const fd = attempt(() => openSync('/dev/tty', 'r'));
    if (fd !== undefined) this.stream = this.follow(new ReadStream(fd));
    this.repl.handleEnd(fd !== undefined);
  }

  /** On macOS each check starts `ps`, so it waits until a typed `fg` sets the terminal's access time. */
  private awaitForeground(): void {
    const check = (): void =>
      system.startsPrograms && isatty(0) && Date.now() - fstatSync(0).atimeMs > RECENT_INPUT_MS
        ? this.awaitForeground()
        : this.start();
    this.timer = setTimeout(check, FOREGROUND_CHECK_MS).unref();
  }

  private read(text: string): void {
    const lines = (this.partial + text).split(/\r?\n/);
    this.partial = (lines.pop() ?? '').slice(0, LONGEST_TYPED_LINE);
    for (const line of lines) this.repl.handleLine(line);
  }

  /** Node stops reading the terminal only in the next tick. */
  stop(): void {
    clearTimeout(this.timer);
    this.stream?.pause();
  }
}

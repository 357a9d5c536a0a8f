import { fstatSync } from 'node:fs';
import { isatty } from 'node:tty';
import { system } from '../../run/process/current-system.ts';

/** `fg` sends no signal to a job that is already running, so we must look. */
const FOREGROUND_CHECK_MS = 500;
/** A kernel may update a terminal's access time only every few seconds. */
const RECENT_INPUT_MS = 10_000;
const LONGEST_LINE = 1024 * 1024;

/** Reads lines from stdin, but never from the background, where a read would suspend us. */
export class Input {
  private partial = '';
  private timer?: NodeJS.Timeout;
  private stream?: NodeJS.ReadStream;

  constructor(
    private readonly onLine: (line: string) => void,
    private readonly onForeground: () => void,
  ) {}

  start(): void {
    clearTimeout(this.timer);
    if (isatty(0) && !system.isForeground()) {
      this.awaitForeground();
      return;
    }
    this.onForeground();
    try {
      this.stream ??= process.stdin
        .setEncoding('utf8')
        .on('data', (text: string) => this.read(text))
        .on('end', () => this.partial && this.read('\n'))
        .on('error', () => {});
      this.stream.resume();
    } catch {
      // Without a usable stdin there are no typed commands, and that is all.
    }
  }

  /** On macOS each check starts `ps`. Typing `fg` sets the terminal's access time, so that comes first. */
  private awaitForeground(): void {
    const check = (): void =>
      system.startsPrograms && isatty(0) && Date.now() - fstatSync(0).atimeMs > RECENT_INPUT_MS
        ? this.awaitForeground()
        : this.start();
    this.timer = setTimeout(check, FOREGROUND_CHECK_MS).unref();
  }

  private read(text: string): void {
    const lines = (this.partial + text).split(/\r?\n/);
    this.partial = (lines.pop() ?? '').slice(0, LONGEST_LINE);
    for (const line of lines) this.onLine(line);
  }

  /** The stream lets go of the terminal in the next tick. */
  stop(): void {
    clearTimeout(this.timer);
    this.stream?.pause();
  }
}

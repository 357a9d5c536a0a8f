import { StringDecoder } from 'node:string_decoder';

const LONGEST_HELD_LINE = 64 * 1024;
/** A prompt has no line end, and must still be seen. */
const PARTIAL_LINE_MS = 2000;
const MAX_STYLES = 8;
// biome-ignore lint/suspicious/noControlCharactersInRegex: it finds the terminal's style codes
const STYLE = /\x1b\[[\d;:]*m/g;
const RESET = '\x1b[0m';

/** Passes on whole lines behind a prefix, so that those of several programs do not mix. */
export class LinePrefixer {
  private readonly decoder = new StringDecoder();
  private partial = '';
  private timer?: NodeJS.Timeout;
  /** The app's styles in force, which must neither colour the prefix nor end with it. */
  private styles: string[] = [];

  constructor(
    private readonly prefix: string,
    private readonly writeLate: (text: string) => void,
  ) {}

  private format(line: string): string {
    const opening = this.styles.join('');
    for (const [style] of line.matchAll(STYLE)) {
      this.styles =
        style === RESET || style === '\x1b[m' ? [] : [...this.styles, style].slice(-MAX_STYLES);
    }
    return `${this.prefix}${opening}${line}${this.styles.length > 0 ? RESET : ''}\n`;
  }

  /** Returns the text that is ready to be written. */
  push(chunk: Buffer): string {
    const lines = (this.partial + this.decoder.write(chunk)).split('\n');
    this.partial = lines.pop() ?? '';
    clearTimeout(this.timer);
    if (this.partial.length > LONGEST_HELD_LINE) {
      lines.push(this.partial);
      this.partial = '';
    } else if (this.partial) this.timer = setTimeout(() => this.flush(), PARTIAL_LINE_MS).unref();
    return lines.map((line) => this.format(line)).join('');
  }

  flush(): void {
    clearTimeout(this.timer);
    if (this.partial) this.writeLate(this.format(this.partial));
    this.partial = '';
  }
}

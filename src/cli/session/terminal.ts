import { spawn, spawnSync } from 'node:child_process';
import { isatty } from 'node:tty';
import { system } from '../../run/process/current-system.ts';

const SHOW_CURSOR = '\x1b[?25h';
const CLEAR = '\x1b[H\x1b[2J\x1b[3J';

function showCursor(): void {
  if (process.stderr.isTTY && process.env.TERM !== 'dumb') process.stderr.write(SHOW_CURSOR);
}

export function clearScreen(): void {
  [process.stderr, process.stdout].find((stream) => stream.isTTY)?.write(CLEAR);
}

/** The terminal that we were started on, if any, and its modes as we found them. */
export class Terminal {
  /**
   * Giving stdin to `stty` makes it blocking. Our next read would then hang if Ctrl-C has just
   * discarded the typed line, so stdin comes last.
   */
  private readonly descriptor = [2, 1, 0].find((descriptor) => isatty(descriptor));
  private modes?: string;

  constructor() {
    this.remember();
  }

  get exists(): boolean {
    return this.descriptor !== undefined;
  }

  /** In the background the modes are the shell's, and touching them would suspend us. */
  private stty(argument: string): string | undefined {
    if (this.descriptor === undefined || !system.hasGroups || !system.isForeground())
      return undefined;
    const { status, stdout } = spawnSync('stty', [argument], {
      stdio: [this.descriptor, 'pipe', 'ignore'],
      encoding: 'utf8',
    });
    return status === 0 ? stdout.trim() : undefined;
  }

  remember(): void {
    this.modes ??= this.stty('-g');
  }

  /** Undoes what a step may have done to the terminal. */
  restore(): void {
    // On Windows, the shell resets the console's modes itself.
    const isOurs = !system.hasGroups || (this.modes && this.stty(this.modes) !== undefined);
    if (isOurs) showCursor();
  }

  /** Like `restore`, but it holds up a restart only if the modes have in fact changed. */
  restoreSoon(): void {
    if (!this.modes) {
      this.restore();
      return;
    }
    // If `stty` cannot be started, there is no way to restore the modes either.
    spawn('stty', ['-g'], { stdio: [this.descriptor, 'pipe', 'ignore'] })
      .on('error', () => {})
      .stdout?.once('data', (modes) =>
        `${modes}`.trim() === this.modes ? showCursor() : this.restore(),
      );
  }
}

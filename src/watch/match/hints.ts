import { extname } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import type { Log } from '../../support/log.ts';
import { relativePath } from '../paths.ts';
import { statOf } from '../tree/entries.ts';

/** Long enough for an editor to have removed its temporary file. */
const DELAY_MS = 100;
const MAX_HINTS = 5;
/** What apps write, and nobody wants a restart for. */
const OUTPUT = /\.(log|pid|lock|db|sqlite3?|py[co]|map|tsbuildinfo)(-\w+)?$/i;

/** Says so when a file in a directory that the user named is hidden by the default patterns alone. */
export class PatternHints {
  private readonly hinted = new Set<string>();
  /** The last file of each extension that is waiting for its hint. */
  private readonly due = new Map<string, string>();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly profile: Profile,
    private readonly log: Log,
  ) {}

  /** This file changed, and would have counted had it matched `patterns`. */
  hidden(path: string): void {
    const extension = extname(path).slice(1);
    if (!this.profile.guessedPatterns || this.hinted.size >= MAX_HINTS) return;
    if (!/^\w+$/.test(extension) || this.hinted.has(extension) || OUTPUT.test(path)) return;
    this.due.set(extension, path);
    this.timer ??= setTimeout(() => this.giveHints(), DELAY_MS);
  }

  private giveHints(): void {
    this.timer = undefined;
    for (const [extension, path] of this.due) {
      if (!statOf(path) || this.hinted.size >= MAX_HINTS) continue;
      this.hinted.add(extension);
      this.log.info(
        `${relativePath(this.profile.cwd, path)} changed, but the default patterns leave out .${extension} files. To restart for them, add -e ${extension}, or "*.${extension}" to patterns.`,
      );
    }
    this.due.clear();
  }

  close(): void {
    clearTimeout(this.timer);
  }
}

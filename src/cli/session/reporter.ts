import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import kleur from 'kleur';
import type { Plan, Profile } from '../../config/profile.ts';
import { messageOf } from '../../support/errors.ts';
import type { Report } from '../../support/log.ts';
import { detailsOf, escapeControls, type Level, wordsFor } from './wording.ts';

const PALETTE = ['cyan', 'magenta', 'yellow', 'green', 'blue', 'red'] as const;
const LEVEL_COLORS = {
  debug: 'gray',
  info: 'cyan',
  success: 'green',
  warning: 'yellow',
  failure: 'red',
} as const;

type Color = Exclude<Profile['color'], 'auto' | 'none'>;

export function hasColor(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, TERM } = process.env;
  return stream.isTTY === true && !NO_COLOR && TERM !== 'dumb';
}

function paint(color: Color | undefined, text: string): string {
  // kleur would decide by stdout alone, and our messages go to stderr.
  kleur.enabled = true;
  return color ? kleur[color](text) : text;
}

/** Writes reports as text on stderr, or as JSON on stdout. */
export class Reporter {
  /** The plan in force, once there is one. */
  plan?: () => Plan;
  /** Hears of each warning that the level of detail lets through. */
  onWarning?: (text: string) => void;
  private isLogBroken = false;

  constructor(private readonly json: boolean) {}

  private get profiles(): readonly Profile[] {
    return this.plan?.().profiles ?? [];
  }

  /** Shows a line whatever the level of detail, as for an answer to a command. */
  say(level: Level, message: string): void {
    const isPlain =
      !hasColor(process.stderr) ||
      (this.profiles.length > 0 && this.profiles.every(({ color }) => color === 'none'));
    process.stderr.write(
      `${paint(isPlain ? undefined : LEVEL_COLORS[level], `[reloader] ${escapeControls(message)}`)}\n`,
    );
  }

  report(report: Report): void {
    const { quiet, verbose, log_file } = this.plan?.().settings ?? {};
    const [level, text] = wordsFor(report);
    const profile = 'profile' in report && this.profiles.length > 1 ? report.profile : undefined;
    const lines = [...detailsOf(report), profile ? `${text} (${profile})` : text];
    if (level === 'debug' && !verbose && (!this.json || report.type === 'note')) return;
    if (log_file) for (const line of lines) this.append(log_file, line);
    if (level === 'warning' && !quiet) for (const line of lines) this.onWarning?.(line);
    if (this.json && report.type !== 'note') {
      const { type, ...details } = report;
      process.stdout.write(`${JSON.stringify({ type, time: Date.now(), ...details })}\n`);
    } else if (!quiet || level === 'failure') for (const line of lines) this.say(level, line);
  }

  private append(file: string, message: string): void {
    try {
      mkdirSync(dirname(file), { recursive: true });
      appendFileSync(file, `${new Date().toISOString()} [reloader] ${escapeControls(message)}\n`);
    } catch (error) {
      if (!this.isLogBroken)
        this.say(
          'warning',
          `cannot write "log_file" (${messageOf(error)}). Point it at a file that you can write.`,
        );
      this.isLogBroken = true;
    }
  }

  /** What stands before each line of a profile's output. */
  prefix({ name, color }: Profile, isColored: boolean): string {
    const index = Math.max(
      0,
      this.profiles.findIndex((profile) => profile.name === name),
    );
    const chosen =
      color === 'auto' ? PALETTE[index % PALETTE.length] : color === 'none' ? undefined : color;
    return `${paint(isColored ? chosen : undefined, `[${escapeControls(name)}]`)} `;
  }
}

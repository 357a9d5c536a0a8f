import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import kleur from 'kleur';
import type { Plan, Profile } from '../../config/profile.ts';
import { messageOf } from '../../support/errors.ts';
import type { Report } from '../../support/log.ts';
import type { Digest } from './digest.ts';
import { escapeControls, type Level, linesFor, type ScreenLine } from './wording.ts';

const OWN_NAME = 'reloader';
const PALETTE = ['cyan', 'magenta', 'yellow', 'green', 'blue', 'red'] as const;
const LEVEL_COLORS = {
  debug: 'gray',
  info: 'cyan',
  success: 'green',
  warning: 'yellow',
  failure: 'red',
} as const;

export function hasColor(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, TERM } = process.env;
  return stream.isTTY === true && !NO_COLOR && TERM !== 'dumb';
}

function paint(color: Exclude<Profile['color'], 'auto'> | undefined, text: string): string {
  // kleur would decide by stdout alone, and our messages go to stderr.
  kleur.enabled = true;
  return color && color !== 'none' ? kleur[color](text) : text;
}

/** Writes reports as text on stderr, or as JSON on stdout. */
export class Reporter {
  /** The plan in force, once there is one. */
  plan?: () => Plan;
  /** Called with each warning, unless `quiet` is set. */
  onWarning?: (text: string) => void;
  /** Chooses the lines to show, once profiles run. */
  digest?: Digest;
  /** Returns what must be written for the next text to begin a line. */
  lineStart?: () => string;
  private isLogBroken = false;

  constructor(readonly json: boolean) {}

  private get profiles(): readonly Profile[] {
    return this.plan?.().profiles ?? [];
  }

  /** Shows a line whatever the level of detail, as for an answer to a command. */
  say(level: Level, message: string, name?: string): void {
    const { profiles } = this;
    const isColored =
      hasColor(process.stderr) &&
      (profiles.length === 0 || profiles.some(({ color }) => color !== 'none'));
    const color = isColored ? LEVEL_COLORS[level] : undefined;
    const text = escapeControls(message);
    const profile = profiles.find((each) => each.name === name);
    const line =
      name && profiles.length > 1
        ? this.prefix(profile ?? { name, color: 'none' }, isColored) + paint(color, text)
        : paint(color, `[${OWN_NAME}]${this.padding(OWN_NAME)}${text}`);
    process.stderr.write(`${this.lineStart?.() ?? ''}${line}\n`);
  }

  /** Shows a line if the level of detail lets it through. */
  show({ level, text, profile }: ScreenLine): void {
    const { quiet, verbose } = this.plan?.().settings ?? {};
    if (level === 'failure' || (!quiet && (verbose || level !== 'debug')))
      this.say(level, text, profile);
  }

  /** Sends a report to `log_file`, and to the screen or the JSON stream. */
  report(report: Report, label?: string): void {
    const { quiet, verbose, log_file } = this.plan?.().settings ?? {};
    const shown = label && 'command' in report ? { ...report, command: label } : report;
    const lines = linesFor(shown);
    for (const { level, text, profile } of lines) {
      const labelled = profile && this.profiles.length > 1 ? `${text} (${profile})` : text;
      if (log_file && (verbose || level !== 'debug')) this.append(log_file, labelled);
      if (level === 'warning' && !quiet) this.onWarning?.(labelled);
    }
    if (this.json && report.type !== 'note') {
      const { type, ...details } = report;
      process.stdout.write(`${JSON.stringify({ type, time: Date.now(), ...details })}\n`);
    } else if (this.digest) this.digest.add(shown, lines);
    else for (const line of lines) this.show(line);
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

  /** The label before each line of a profile's output. */
  prefix({ name, color }: Pick<Profile, 'name' | 'color'>, isColored: boolean): string {
    const index = this.profiles.findIndex((profile) => profile.name === name);
    const chosen = color === 'auto' ? PALETTE[Math.max(0, index) % PALETTE.length] : color;
    return paint(isColored ? chosen : 'none', `[${escapeControls(name)}]`) + this.padding(name);
  }

  /** The spaces after a label that line up the text of several profiles. */
  private padding(name: string): string {
    if (this.profiles.length < 2) return ' ';
    // Only a terminal is sure to show our own label in the same column.
    const names = [...this.profiles.map(({ name }) => name), process.stderr.isTTY ? OWN_NAME : ''];
    const width = Math.max(name.length, ...names.map(({ length }) => length));
    return ' '.repeat(width - name.length + 1);
  }
}

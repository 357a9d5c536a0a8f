import type { FileChange, TypeDiagnostic, Unstamped } from '../../events.ts';
import type { Report } from '../../support/log.ts';

const SHOWN_CHANGES = 3;
const SHOWN_TYPE_ERRORS = 20;
const EXIT_LEVELS = { stopped: 'debug', clean: 'info', crash: 'failure' } as const;

export type Level = 'debug' | 'info' | 'success' | 'warning' | 'failure';

export interface ScreenLine {
  readonly level: Level;
  readonly text: string;
  /** The profile that it is about, if it is about just one. */
  readonly profile?: string;
}

/** Keeps a message to one line, and a file's name from acting on the terminal. */
export function escapeControls(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (char) =>
    char === '\n' ? '\\n' : `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

export function printLines(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${escapeControls(line)}\n`).join(''));
}

function showTime(ms: number): string {
  return ms < 1000 ? `${ms} ms` : `${(ms / 1000).toFixed(1)} s`;
}

export function showChanges(files: readonly FileChange[]): string {
  const named = files.slice(0, SHOWN_CHANGES).map(({ path, event }) => `${path} ${event}`);
  if (files.length > SHOWN_CHANGES) named.push(`and ${files.length - SHOWN_CHANGES} more`);
  return named.join(', ');
}

export function showTypeError({ file, line, column, code, message }: TypeDiagnostic): string[] {
  const place = [file, line, column].filter((part) => part !== null).join(':');
  return `${place && `${place} `}${code}: ${message}`.split('\n');
}

export function showExit(exit: Unstamped<'exit'>, isServer: boolean): string {
  const { command, stage, reason, code, signal, ms } = exit;
  if (reason === 'stopped') return `\`${command}\` stopped`;
  const verb = isServer && stage === 'scripts' ? 'crashed' : 'failed';
  const failure = signal ? `was killed by ${signal}` : `${verb} with status ${code}`;
  return `\`${command}\` ${reason === 'clean' ? 'exited cleanly' : failure} after ${showTime(ms)}`;
}

/** What to tell a person about a report. The last line sums it up. */
export function linesFor(report: Report): ScreenLine[] {
  const [level, summary] = summaryOf(report);
  const errors = report.type === 'typecheck' ? report.errors.slice(0, SHOWN_TYPE_ERRORS) : [];
  const profile = 'profile' in report ? report.profile : undefined;
  return [...errors.flatMap(showTypeError), summary].map((text) => ({ level, text, profile }));
}

function summaryOf(report: Report): readonly [Level, string] {
  switch (report.type) {
    case 'watching': {
      const patterns =
        report.patterns.join() === '*' ? '' : ` for ${report.patterns.join(', ') || 'nothing'}`;
      return report.paths.length > 0
        ? ['info', `watching ${report.paths.join(', ')}${patterns}`]
        : ['debug', 'watching no paths'];
    }
    case 'change':
      return ['info', showChanges(report.files)];
    case 'start':
      return ['success', `starting \`${report.command}\``];
    case 'ready':
      return report.assumed
        ? ['debug', 'the app listens on no port, and counts as ready']
        : ['success', `ready in ${report.ms} ms`];
    case 'typecheck': {
      const { length } = report.errors;
      if (length === 0) return ['success', 'no type errors'];
      return ['failure', `${length} type error${length === 1 ? '' : 's'}`];
    }
    case 'exit':
      return [EXIT_LEVELS[report.reason], showExit(report, true)];
    case 'reload':
      return report.profiles.length > 0
        ? ['info', `config reloaded; it changes ${report.profiles.join(', ')}`]
        : ['info', 'config reloaded; no profile has changed'];
    case 'note':
      return [report.level, report.message];
    default:
      return [report.type, report.message];
  }
}

import { ReloaderError } from '../support/errors.ts';
import { scanArguments } from './args/arguments.ts';
import { Reporter } from './session/reporter.ts';

/** Does what the command line asks. Resolves with the exit code, or with what the entry is to do. */
export async function runCommand(args: readonly string[]): Promise<number | 'version' | 'ctl'> {
  // `--detach --json` answers with one document in place of events, even if a flag is unknown.
  const flags = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  let isDocument = flags.includes('--detach') && flags.includes('--json');
  let reporter = new Reporter(false);
  try {
    const scan = scanArguments(args);
    const request = (['help', 'version', 'ctl'] as const).find((flag) => scan.has(flag));
    isDocument = scan.has('detach') && scan.has('json');
    reporter = new Reporter(scan.has('json') && !isDocument);
    const result =
      request ?? (await (await import('./commands/commands.ts')).carryOut(scan, reporter));
    if (result !== 'help') return result;
    process.stdout.write((await import('./args/help.ts')).helpText(scan.has('all')));
    return 0;
  } catch (error) {
    if (!(error instanceof ReloaderError)) throw error;
    const { message } = error;
    if (isDocument) process.stdout.write(`${JSON.stringify({ ok: false, error: message })}\n`);
    if (reporter.json) reporter.report({ type: 'failure', message });
    reporter.say('failure', message);
    return error.status;
  }
}

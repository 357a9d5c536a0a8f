import { ReloaderError } from '../support/errors.ts';
import { scanArguments } from './args/arguments.ts';
import { Reporter } from './session/reporter.ts';

/** Whether one JSON document is expected, even if the other arguments cannot be read. */
function isDetachedJson(args: readonly string[]): boolean {
  // Where a flag is unknown, so is whether the next word is its value or the program.
  const flags = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  return flags.includes('--detach') && flags.includes('--json');
}

/** Does what the command line asks. Resolves with the exit code, or with what the entry is to do. */
export async function runCommand(args: readonly string[]): Promise<number | 'version' | 'ctl'> {
  let reporter = new Reporter(false);
  let json = false;
  let isScanned = false;
  try {
    const scan = scanArguments(args);
    isScanned = true;
    const request = (['help', 'version', 'ctl'] as const).find((flag) => scan.has(flag));
    json = scan.has('json');
    reporter = new Reporter(json);
    const result =
      request ?? (await (await import('./commands/commands.ts')).perform(scan, reporter));
    if (result !== 'help') return result;
    process.stdout.write((await import('./args/help.ts')).helpText(scan.has('all')));
    return 0;
  } catch (error) {
    if (!(error instanceof ReloaderError)) throw error;
    if (!isScanned && isDetachedJson(args))
      return (await import('./ctl/request.ts')).reportingErrors(true, () => Promise.reject(error));
    if (json) reporter.report({ type: 'failure', message: error.message });
    reporter.say('failure', error.message);
    return error.status;
  }
}

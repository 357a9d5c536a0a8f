import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { StringValue } from 'ms';
import { scanFlags } from '../../command/flags.ts';
import { isVerb, type Request, VERBS } from '../../control/protocol.ts';
import { attempt } from '../../support/attempt.ts';
import { ReloaderError } from '../../support/errors.ts';
import { suggest } from '../../support/suggest.ts';
import { FLAGS } from '../args/flags.ts';

const DEFAULT_TIMEOUT_MS = 60_000;
// Longer delays overflow Node's timers, which then fire at once.
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** In milliseconds, where 0 means no limit. The config's parser would take too long to load. */
export async function readTimeout(text: string | undefined): Promise<number> {
  if (text === undefined) return DEFAULT_TIMEOUT_MS;
  const hasUnit = Number.isNaN(Number(text));
  const parsed = hasUnit ? (await import('ms')).default(text as StringValue) : Number(text) * 1000;
  if (text.trim() && parsed >= 0 && parsed <= LONGEST_TIMEOUT_MS) return parsed;
  throw new ReloaderError(
    `--timeout: "${text}" is not a duration from 0 to 24 days. Use seconds (0.5) or a unit ("250ms").`,
  );
}

function directoryOf(given: string | undefined): string {
  const path = attempt(() => resolve(given ?? '.'));
  if (path && attempt(() => statSync(path))?.isDirectory()) return path;
  throw new ReloaderError(
    given === undefined
      ? "the current directory is gone. Change to the project's."
      : `-C: there is no directory ${given}. Check the path.`,
  );
}

export async function readCtlArguments(
  args: readonly string[],
): Promise<{ request: Request; cwd: string; timeout: number }> {
  const { ctl, json, timeout, follow, cwd } = FLAGS;
  const scan = scanFlags(args, { ctl, json, timeout, follow, cwd }, { anywhere: true });
  const verb = scan.last('ctl');
  if (!isVerb(verb)) {
    const remedy = suggest(`${verb}`, VERBS);
    throw new ReloaderError(`--ctl: unknown verb "${verb}". ${remedy}`);
  }
  const flag = scan.words.slice(0, scan.separator).find((word) => word.startsWith('-'));
  if (flag) {
    throw new ReloaderError(
      `${flag} does not go with --ctl, which takes --json, --timeout, --follow and -C.`,
    );
  }
  if (scan.all('ctl').length > 1)
    throw new ReloaderError('--ctl takes one verb, as in --ctl wait api.');
  if (verb === 'list' && scan.words.length > 0)
    throw new ReloaderError('--ctl list shows every instance, and takes no profile.');
  if (verb === 'start' && scan.words.length === 0)
    throw new ReloaderError('--ctl start needs a profile. To start reloader itself, use --detach.');
  if (scan.has('follow') && verb !== 'logs')
    throw new ReloaderError('--follow goes with --ctl logs only. Leave it out.');
  return {
    request: {
      verb,
      profile: scan.words.length > 1 ? scan.words : scan.words[0],
      follow: scan.has('follow'),
    },
    cwd: directoryOf(scan.last('cwd')),
    timeout: await readTimeout(scan.last('timeout') ?? (scan.has('follow') ? '0' : undefined)),
  };
}

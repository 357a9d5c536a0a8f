// Scripts call this after every save, so it loads as little as it can.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { scanFlags } from '../../command/flags.ts';
import { allInstances, connectNearest } from '../../control/client.ts';
import { type ControlRequest, isVerb, VERBS } from '../../control/protocol.ts';
import { registryDirectory } from '../../control/registry.ts';
import { attempt } from '../../support/attempt.ts';
import { messageOf, ReloaderError } from '../../support/errors.ts';
import { suggest } from '../../support/suggest.ts';
import { CLI_FLAGS } from '../args/flags.ts';
import { ask, ExitCode, noAnswerFrom, readTimeout, reportingErrors } from './ask.ts';
import { AnswerPrinter, say } from './output.ts';

function directoryOf(given: string | undefined): string {
  const path = attempt(() => resolve(given ?? '.'));
  if (path && attempt(() => statSync(path))?.isDirectory()) return path;
  throw new ReloaderError(
    given === undefined
      ? "the current directory is gone. Change to the project's."
      : `-C: there is no directory ${given}. Check the path.`,
  );
}

export async function readCtlArguments(args: readonly string[]) {
  const { ctl, json, timeout, follow, cwd } = CLI_FLAGS;
  const scan = scanFlags(args, { ctl, json, timeout, follow, cwd }, { anywhere: true });
  const { words } = scan;
  const verb = scan.last('ctl')?.replace(/^rs$/, 'restart');
  if (!isVerb(verb))
    throw new ReloaderError(`--ctl: unknown verb "${verb}". ${suggest(`${verb}`, VERBS)}`);
  const flag = words.slice(0, scan.separator).find((word) => word.startsWith('-'));
  if (flag)
    throw new ReloaderError(
      `${flag} does not go with --ctl, which takes --json, --timeout, --follow and -C.`,
    );
  if (scan.all('ctl').length > 1)
    throw new ReloaderError('--ctl takes one verb, as in --ctl wait api.');
  if (verb === 'list' && words.length > 0)
    throw new ReloaderError('--ctl list shows every instance, and takes no profile.');
  if (verb === 'start' && words.length === 0)
    throw new ReloaderError('--ctl start needs a profile. To start reloader itself, use --detach.');
  if (scan.has('follow') && verb !== 'logs')
    throw new ReloaderError('--follow goes with --ctl logs only. Leave it out.');
  const profile = words.length > 1 ? words : words[0];
  return {
    request: { verb, profile, follow: scan.has('follow') } satisfies ControlRequest,
    cwd: directoryOf(scan.last('cwd')),
    timeout: await readTimeout(scan.last('timeout') ?? (scan.has('follow') ? '0' : undefined)),
  };
}

async function listInstances(json: boolean): Promise<number> {
  const { answers, silentPids } = await allInstances();
  new AnswerPrinter(json, answers.length).answers('list', true, answers);
  for (const pid of silentPids) say(noAnswerFrom(pid));
  if (answers.length + silentPids.length === 0) say('no reloader of yours is running');
  return ExitCode.done;
}

function noInstance(cwd: string): ReloaderError {
  let remedy = 'Start one, as with `reloader --detach app.ts`, or see `reloader --ctl list`.';
  try {
    registryDirectory();
  } catch (error) {
    remedy = `One that runs has no socket: ${messageOf(error)}`;
  }
  return new ReloaderError(
    `no reloader of yours is running in ${cwd} or above it in this checkout. ${remedy}`,
    ExitCode.noInstance,
  );
}

/** Runs `reloader --ctl`, and resolves with the exit code. */
export function runCtl(args: readonly string[]): Promise<number> {
  const json = args.includes('--json');
  return reportingErrors(json, async () => {
    const { request, cwd, timeout } = await readCtlArguments(args);
    if (request.verb === 'list') return listInstances(json);
    const connections = await connectNearest(cwd);
    if (connections.length === 0) throw noInstance(cwd);
    return ask(connections, request, { json, timeout });
  });
}

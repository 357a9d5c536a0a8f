// Scripts call this after every save, so it loads as little as it can.
import { connectNearest } from '../../control/client.ts';
import { privateDirectory } from '../../control/registry.ts';
import { messageOf, ReloaderError } from '../../support/errors.ts';
import { readCtlArguments } from './arguments.ts';
import { ask, ExitCode, list, reportingErrors } from './request.ts';

function noInstance(cwd: string): ReloaderError {
  let remedy = 'Start one, as with `reloader --detach app.ts`, or see `reloader --ctl list`.';
  try {
    privateDirectory();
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
    if (request.verb === 'list') return list(json);
    const connections = await connectNearest(cwd);
    if (connections.length === 0) throw noInstance(cwd);
    return ask(connections, request, { json, timeout });
  });
}

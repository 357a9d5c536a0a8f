import type { Engine } from '../engine/engine.ts';
import type { ProfileStatus, Status } from '../engine/status.ts';
import { ReloaderError } from '../support/errors.ts';
import { explainPortClash } from './port-clash.ts';
import { type Answer, type ControlRequest, hasFailedNow, type ProfileAnswer } from './protocol.ts';
import type { RunLogs } from './run-logs.ts';

/** The running reloader, as the verbs see it. */
export interface Instance {
  readonly engine: Engine;
  readonly logs: RunLogs;
  readonly cwd: string;
  readonly args: readonly string[];
  /** Tells the person at the instance's terminal what was done. */
  announce(message: string, profile?: string): void;
  beforeRestart(profiles: readonly string[]): void;
  /** Resolves when the engine has closed. */
  quit(): Promise<void>;
}

type OutputOf = (profile: ProfileStatus) => Pick<ProfileAnswer, 'output' | 'failedOutput'>;

function answerOf({ cwd, args }: Instance, status: Status, outputOf?: OutputOf): Answer {
  const { ok, paused, configError } = status;
  const profiles = status.profiles.map((profile) => ({
    ...profile,
    failure: profile.failure && { ...profile.failure, output: undefined },
    ...outputOf?.(profile),
  }));
  return { ok, pid: process.pid, cwd, args, paused, configError, profiles };
}

/** An answer with the output of each failed profile, and a hint where that shows a port in use. */
async function withFailures(instance: Instance, status: Status): Promise<Answer> {
  const answer = answerOf(instance, status, (each) => ({
    output: hasFailedNow(each) ? instance.logs.of(each.name, each.failure?.run) : undefined,
  }));
  const profiles = answer.profiles.map(async (each) => ({
    ...each,
    hint: await explainPortClash(each, answer.args),
  }));
  return { ...answer, profiles: await Promise.all(profiles) };
}

/** Says at the terminal who holds the port, if that is why a profile's run has just failed. */
export async function announcePortClash(instance: Instance, name: string): Promise<void> {
  const { engine } = instance;
  // The profile may be one that a config edit has just removed.
  const { profiles } = await withFailures(instance, engine.status(engine.has(name) ? name : []));
  for (const { hint } of profiles) if (hint) instance.announce(hint, name);
}

/**
 * Carries out a verb, whether it was typed or came through `--ctl`.
 * @param origin Ends each announcement, to say who asked if it was not the person at the terminal.
 */
export async function perform(
  { verb, profile }: ControlRequest,
  instance: Instance,
  origin = '',
  signal?: AbortSignal,
): Promise<Answer> {
  const { engine, logs } = instance;
  // These two come before the name is looked up, as `start` or a saved config may add the profile.
  if (verb === 'start') {
    await engine.start([profile ?? []].flat());
    return answerOf(instance, engine.status(profile));
  }
  if (verb === 'wait') return withFailures(instance, await engine.wait(profile, signal));
  const chosen = engine.status(profile).profiles.map(({ name }) => name);
  const isAll = chosen.length === engine.monitors.length;
  if ((verb === 'pause' || verb === 'resume') && !isAll) {
    throw new ReloaderError(
      `${verb} acts on a whole instance, and this one runs more than "${profile}". Leave out the name.`,
    );
  }
  switch (verb) {
    case 'logs':
      return answerOf(instance, engine.status(profile), ({ name }) => ({
        output: logs.of(name),
        failedOutput: logs.ofEarlierFailure(name),
      }));
    case 'restart':
      instance.beforeRestart(chosen);
      await engine.restart(profile);
      break;
    case 'pause':
      instance.announce(`paused${origin}; type resume to act on what changes meanwhile`);
      engine.pause();
      break;
    case 'resume':
      instance.announce(`resumed${origin}`);
      engine.resume();
      break;
    case 'stop':
      if (isAll && (!profile || typeof profile === 'string')) {
        instance.announce(`stopped${origin}`);
        await instance.quit();
        break;
      }
      await engine.stop(chosen);
      for (const name of chosen)
        instance.announce(`stopped${origin}; type start ${name} to run it again`, name);
      break;
  }
  return answerOf(instance, engine.status(profile));
}

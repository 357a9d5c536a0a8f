import type { FileChange, TypeDiagnostic } from '../events.ts';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { ProfileState } from '../lifecycle/run.ts';
import { labelOf } from '../run/steps/placeholders.ts';
import { relativeChanges } from './reports.ts';
import { isTask } from './serving.ts';

export interface ProfileStatus {
  readonly name: string;
  /** `stopped` lasts from the verb `stop` until `start`. */
  readonly state: ProfileState | 'stopped';
  /** The state is `ready`, but no port or health check has shown that the app is. */
  readonly assumed?: true;
  /** The process of the app, or else of the step that is running. */
  readonly pid?: number;
  readonly port?: number;
  /** The address to open: the proxy's if there is one, or else the app's. */
  readonly url?: string;
  /** The newest run, the files that caused it, and when they changed or it was asked for. */
  readonly run?: {
    readonly id: number;
    readonly files: readonly FileChange[];
    readonly changedAt: number;
  };
  /** The last failure. It is kept after a recovery, and is current while `state` is `crashed`. */
  readonly failure?: {
    readonly run: number;
    readonly stage: 'build' | 'scripts';
    readonly summary: string;
    /** The exit code. */
    readonly status: number;
    /** The end of the step's output, where reloader reads that. */
    readonly output: string;
  };
  /** The dependencies that keep it `waiting` or, as they have failed, `blocked`. */
  readonly waitingFor?: readonly string[];
  /** The saves that `on_busy = "ignore"` has dropped since the newest run began. */
  readonly ignored?: readonly FileChange[];
  /** The changes that have not been run, as they seem to be a loop or their file never rests. */
  readonly held?: readonly FileChange[];
  /** From `wait` only: the last few files that have changed since its previous answer and do not count. */
  readonly uncounted?: readonly string[];
  /** Set with `watch = false`, where reloader cannot tell whether a save is live. */
  readonly unwatched?: true;
  /** The saves for which `compiler` began no build within 3 s. */
  readonly unbuilt?: readonly FileChange[];
  /** The output of a failed build whose result runs anyway, as `compiler` has `allow_failure`. */
  readonly compilerErrors?: string;
  /** What `typecheck` found. Absent while the last change is being checked. */
  readonly typeErrors?: readonly TypeDiagnostic[];
}

export interface Status {
  /** False if a profile has crashed, is blocked or has ignored a save, or there is a `configError`. */
  readonly ok: boolean;
  readonly paused: boolean;
  /** Why the config as it is on disk could not be applied. */
  readonly configError?: string;
  readonly profiles: readonly ProfileStatus[];
}

export function isOk({ state, ignored, compilerErrors }: ProfileStatus): boolean {
  return !['crashed', 'blocked', 'closed'].includes(state) && !ignored && !compilerErrors;
}

/** Remembers the last failure and the ignored saves. Returns a way to read the profile's status. */
export function followStatus(lifecycle: Lifecycle): () => ProfileStatus {
  const { transitions, profile } = lifecycle;
  let failure: ProfileStatus['failure'];
  const ignored = new Map<string, FileChange>();
  transitions.on(['built', 'ended'], ({ type, run, outcome }) => {
    if (outcome.kind !== 'failed') return;
    const { summary, status, output } = outcome;
    const stage = type === 'built' ? 'build' : 'scripts';
    failure = { run: run.id, stage, summary, status, output };
  });
  transitions.on('ignored', ({ files }) => {
    for (const file of files) ignored.set(file.path, file);
  });
  transitions.on('requested', ({ trigger }) => trigger !== 'policy' && ignored.clear());
  return () => {
    const { state, latest, app, port, waitingFor, held } = lifecycle;
    const pid = app?.scripts?.pids.at(-1) ?? latest?.builds[0]?.pids.at(-1);
    const files = relativeChanges(profile.cwd, latest?.cause.files ?? []);
    return {
      name: profile.name,
      state,
      ...(state === 'ready' && lifecycle.isReadinessAssumed && { assumed: true }),
      ...(pid && { pid }),
      ...(port && { port }),
      ...(latest && { run: { id: latest.id, files, changedAt: latest.cause.changedAt } }),
      ...(failure && { failure }),
      ...(!profile.watch && { unwatched: true }),
      ...(waitingFor.length > 0 && { waitingFor }),
      ...(held.length > 0 && { held: relativeChanges(profile.cwd, held) }),
      ...(ignored.size > 0 && { ignored: relativeChanges(profile.cwd, [...ignored.values()]) }),
    };
  };
}

/** Why `wait` lasts until the app ends, if it does. A server never ends, so this gives a remedy. */
export function whyEndIsAwaited(lifecycle: Lifecycle): string | undefined {
  const { state, isSettled, profile } = lifecycle;
  if (isSettled || (state !== 'starting' && state !== 'ready')) return undefined;
  const { scripts, port, ready, on_busy, each } = profile;
  const step = scripts.at(-1);
  const app = `\`${step && labelOf(step)}\``;
  if (lifecycle.isHeldByRun)
    return `A save is held until ${app} ends, as on_busy is "wait". A server does not end, so apply the save with \`reloader --ctl restart\`.`;
  if (!isTask(profile) || port || ready) return undefined;
  const otherSetting = each === true ? 'each = true' : 'a timeout';
  const setting = on_busy === 'restart' ? otherSetting : `on_busy = "${on_busy}"`;
  return `${app} has ${setting}, so it is taken for a task and its end is waited for. If it is a server, set "port" or "ready".`;
}

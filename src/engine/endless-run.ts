import type { Profile } from '../config/profile.ts';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import { labelOf } from '../run/steps/placeholders.ts';
import { isTask } from './serving.ts';

function taskSetting({ on_busy, each }: Profile): string {
  if (on_busy !== 'restart') return `on_busy = "${on_busy}"`;
  return each === true ? 'each = true' : 'a timeout';
}

/** Why `wait` lasts until the app ends, if it does. A server never ends, so this gives a remedy. */
export function whyEndIsAwaited(lifecycle: Lifecycle, profile: Profile): string | undefined {
  const { state, isSettled } = lifecycle;
  if (isSettled || (state !== 'starting' && state !== 'ready')) return undefined;
  const step = profile.scripts.at(-1);
  const app = `\`${step && labelOf(step)}\``;
  if (lifecycle.isHeldByRun)
    return `A save is held until ${app} ends, as on_busy is "wait". A server does not end, so apply the save with \`reloader --ctl restart\`.`;
  return isTask(profile) && !profile.port && !profile.ready
    ? `${app} has ${taskSetting(profile)}, so it is taken for a task and its end is waited for. If it is a server, set "port" or "ready".`
    : undefined;
}

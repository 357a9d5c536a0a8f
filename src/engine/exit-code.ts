import type { Transition } from '../lifecycle/transitions.ts';
import { dependentsOf } from './dependencies.ts';
import type { Monitor } from './monitor.ts';

/** Returns a listener for all profiles that calls `exit` as `exit_on_crash`, `exit_on_end` or `once` says. */
export function exitWhenDone(
  once: boolean,
  monitors: () => readonly Monitor[],
  exit: (code: number) => void,
): (monitor: Monitor, transition: Transition) => void {
  /** Each profile's exit code, in the order in which they finished. */
  const codes = new Map<Monitor, number>();
  const running = (): Monitor[] => monitors().filter(({ isStopped }) => !isStopped);
  // A server that others depend on need not end, and a blocked profile never starts.
  const isDone = (monitor: Monitor): boolean =>
    codes.has(monitor) ||
    monitor.lifecycle.state === 'blocked' ||
    (monitor.lifecycle.state === 'ready' && dependentsOf(monitor, running()).length > 0);

  return (monitor, transition) => {
    const { exit_on_crash, exit_on_end } = monitor.profile;
    if (transition.type === 'requested') codes.delete(monitor);
    if (transition.type === 'finished') {
      const { outcome } = transition;
      const code = outcome.kind === 'failed' ? outcome.status : 0;
      if (code && exit_on_crash) return exit(exit_on_crash === true ? code : exit_on_crash);
      if (outcome.kind === 'passed' && exit_on_end) return exit(0);
      codes.set(monitor, code);
    }
    const mayBeDone = once && ['finished', 'blocked', 'ready'].includes(transition.type);
    if (mayBeDone && running().every(isDone))
      exit([...codes.values()].find((code) => code !== 0) ?? 0);
  };
}

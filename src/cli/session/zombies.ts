import { zombieChildren } from '../../run/process/unix/linux.ts';

/** Node reaps the processes that it has started well within this time. */
const REAP_MS = 200;

/** As PID 1 we inherit every orphan, and Node cannot reap those. Says so once, if it happens. */
export function warnOfZombies(warn: (text: string) => void): void {
  let timer: NodeJS.Timeout | undefined;
  const check = (earlier: readonly number[]): void => {
    const zombies = zombieChildren();
    if (zombies.some((pid) => earlier.includes(pid))) {
      process.off('SIGCHLD', onChildExit);
      warn(
        'the app has left zombie processes, which reloader cannot reap as PID 1. Start the container with `docker run --init`, or `init: true` in Compose.',
      );
    } else timer = zombies.length > 0 ? setTimeout(check, REAP_MS, zombies).unref() : undefined;
  };
  const onChildExit = (): void => {
    if (!timer) timer = setTimeout(check, REAP_MS, []).unref();
  };
  process.on('SIGCHLD', onChildExit);
}

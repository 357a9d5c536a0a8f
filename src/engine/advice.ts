import { relative } from 'node:path';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { Log } from '../support/log.ts';

const SLOW_SHUTDOWN_MS = 1000;
const TEST_FILE = /([._](test|spec|e2e-spec)|(^|[\\/])(tests?|__tests__)[\\/].*)\.[cm]?[jt]sx?$/;

const REMEDIES = {
  '--warm-dependencies': 'runs them ahead of a save',
  '--watch-imports': 'restarts it only for the files that it uses',
  '--signal SIGKILL': 'skips its shutdown, if it can do without',
};

const seconds = (ms: number): string => `${(ms / 1000).toFixed(1)} s`;

/** Names the flag that would save time, once for each thing that is seen to slow the restarts. */
export function adviseOnSpeed({ transitions, profile }: Lifecycle, log: Log): void {
  const given = new Set<string>();
  const loaded = new Set<string>();
  let isServer = false;
  let stoppingAt: number | undefined;

  function advise(problem: string, flag: keyof typeof REMEDIES): void {
    if (!given.has(flag)) log.info(`${problem}. \`${flag}\` ${REMEDIES[flag]}`);
    given.add(flag);
  }

  transitions.on('message', ({ message }) => {
    if (message.type === 'uses') for (const file of message.files) loaded.add(file);
    isServer ||= message.type === 'listening';
    if (message.type === 'slow-packages' && profile.warm === true)
      advise(`installed packages took ${seconds(message.ms)} of this start`, '--warm-dependencies');
  });
  transitions.on('changed', ({ files, needsRun }) => {
    const names = files.map(({ path }) => relative(profile.cwd, path));
    const isNeedless =
      names.every((name) => TEST_FILE.test(name)) && !files.some(({ path }) => loaded.has(path));
    if (isServer && needsRun && isNeedless && names.length > 0)
      advise(`the app does not load ${names[0]}`, '--watch-imports');
  });
  transitions.on('stopping', () => {
    stoppingAt = performance.now();
  });
  transitions.on('starting', () => {
    const took = performance.now() - (stoppingAt ?? Infinity);
    stoppingAt = undefined;
    // An app that outlasts `kill_timeout` gets a warning of its own.
    if (
      took >= SLOW_SHUTDOWN_MS &&
      took < profile.kill_timeout &&
      profile.term_signal !== 'SIGKILL'
    )
      advise(`the app took ${seconds(took)} to stop`, '--signal SIGKILL');
  });
}

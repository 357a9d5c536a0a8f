import type { Profile } from '../profile.ts';
import type { ProfileSettings } from '../schema/schema.ts';
import type { Table } from '../schema/tables.ts';
import { PLACEHOLDERS } from './template.ts';

const LONG_DWELL_MS = 60_000;

type KeyProblem = readonly [key: keyof ProfileSettings, message: string];

/** The first setting that cannot be honoured together with the others. */
export function findContradiction(settings: ProfileSettings): KeyProblem | undefined {
  const { proxy, restart, reload_signal, queue, each, outputs, interactive } = settings;
  const contradicts = (key: KeyProblem[0], other: string, why = ''): KeyProblem => [
    key,
    `it contradicts "${other}"${why && `, ${why}`}. Remove one.`,
  ];
  if (proxy && proxy === settings.port)
    return ['proxy', 'it equals "port". Give the proxy a port of its own.'];
  if (settings.exit_on_crash && restart !== 'never') return contradicts('exit_on_crash', 'restart');
  if (reload_signal && settings.on_busy !== 'restart')
    return contradicts(
      'reload_signal',
      'on_busy',
      'as both say what a change does to a running app',
    );
  if (reload_signal && each === true)
    return contradicts('reload_signal', 'each', 'which needs a run per file');
  if (reload_signal && queue)
    return contradicts('reload_signal', 'queue', 'which an app that never ends would block');
  if (restart !== 'never' && queue)
    return contradicts('restart', 'queue', 'as it would start runs out of turn');
  if (settings.run_at_start === 'if-missing') {
    if (outputs.length === 0) return ['run_at_start', '"if-missing" needs "outputs". List them.'];
    if (outputs.some((output) => output.startsWith('re:')))
      return [
        'run_at_start',
        '"if-missing" cannot look for a regular expression in "outputs". Write a glob.',
      ];
  }
  if (each === 'build' && settings.build.length === 0)
    return ['each', '"build" needs "build" steps. Add them, or use true.'];
  if (interactive && !['auto', 'inherit'].includes(settings.output))
    return contradicts('interactive', 'output', 'as the step writes to the terminal itself');
  if (interactive && settings.ready?.startsWith('re:'))
    return ['interactive', 'it hides the output that "ready" must read. Use "port" or a URL.'];
  if (PLACEHOLDERS.some((name) => name in settings.vars))
    return ['vars', `the names ${PLACEHOLDERS.join(', ')} are built in. Pick another.`];
  return undefined;
}

/** The settings that load, but probably do not do what was meant. */
export function findWarnings({ keys, flags }: Table, profile: Profile): KeyProblem[] {
  const problems: KeyProblem[] = [];
  const warn = (...problem: KeyProblem) => problems.push(problem);
  const hasBuild = profile.build.length > 0;
  if (profile.no_build.length > 0 && !hasBuild)
    warn('no_build', 'there is no "build" to skip, so it only adds to "patterns".');
  if (profile.build_log && !hasBuild && !profile.compiler)
    warn('build_log', 'it has no effect without "build".');
  for (const key of ['final', 'keep_going'] as const)
    if (profile[key] && !profile.queue) warn(key, 'it has no effect without "queue".');
  if (profile.reload_only.length > 0 && !profile.proxy)
    warn(
      'reload_only',
      'without "proxy" there is no browser to refresh, so these changes do nothing.',
    );
  // A unit shows that a long dwell is meant.
  if (Number(keys.dwell) * 1000 > LONG_DWELL_MS)
    warn('dwell', `${keys.dwell} means seconds. For milliseconds write "${keys.dwell}ms".`);
  if (keys.watch === 'imports' && profile.watch !== 'imports') {
    const reason = profile.scripts.at(-1)?.coldReason ?? 'it is no JS or TS file';
    const instead = `${profile.paths.join(', ')} is watched instead`;
    warn('watch', `${instead}, because reloader cannot see what this app loads: ${reason}.`);
  }
  if (keys.watch === false && keys.paths && !flags?.watch && !flags?.paths)
    warn('paths', 'it has no effect with watch = false.');
  return problems;
}

/** By default, a save for one profile restarts all the others in the same directory too. */
export function sharedWatchWarning(resolved: ReadonlyMap<Table, Profile>, label: string): string[] {
  const watching = [...resolved]
    .filter(([{ keys }]) => !keys.paths && !keys.patterns && !keys.ignore)
    .map(([, profile]) => profile)
    .filter(({ watch, on_busy, queue }) => watch === true && on_busy === 'restart' && !queue)
    .sort((a, b) => a.order - b.order);
  const sharing = watching.filter((one) =>
    watching.some((other) => other !== one && other.cwd === one.cwd),
  );
  // A Procfile or a dev line has no place for the remedy.
  if (sharing.length === 0 || !label.endsWith('.toml')) return [];
  const runsNode = sharing.every(({ scripts }) => scripts.at(-1)?.command.kind === 'node');
  const line = runsNode ? 'watch = "imports"' : 'paths = ["its/directory"]';
  const names = sharing.map(({ name }) => name).join(', ');
  return [
    `${label}: ${names} all restart for the same files. To restart each for its own, give it the line: ${line}`,
  ];
}

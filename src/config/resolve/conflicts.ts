import type { Profile } from '../profile.ts';
import type { ProfileSettings } from '../schema/schema.ts';
import { nameOf, type Table } from '../schema/tables.ts';
import { PLACEHOLDERS } from './template.ts';

type Key = keyof ProfileSettings;
type Check = readonly [key: Key, applies: (profile: ProfileSettings) => unknown, message: string];

const hasBuild = (profile: ProfileSettings): boolean => profile.build.length > 0;

/** Settings that cannot both be honoured. */
const CONTRADICTIONS: readonly Check[] = [
  [
    'proxy',
    (p) => p.proxy && p.proxy === p.port,
    'it equals "port". Give the proxy a port of its own.',
  ],
  [
    'exit_on_crash',
    (p) => p.exit_on_crash && p.restart !== 'never',
    'it contradicts "restart". Remove one.',
  ],
  [
    'reload_signal',
    (p) => p.reload_signal && p.on_busy !== 'restart',
    'it contradicts "on_busy", as both say what a change does to a running app. Remove one.',
  ],
  [
    'reload_signal',
    (p) => p.reload_signal && p.each === true,
    'it contradicts "each", which needs a run per file. Remove one.',
  ],
  [
    'reload_signal',
    (p) => p.reload_signal && p.queue,
    'it contradicts "queue", which an app that never ends would block. Remove one.',
  ],
  [
    'restart',
    (p) => p.restart !== 'never' && p.queue,
    'it contradicts "queue", as it would start runs out of turn. Remove one.',
  ],
  [
    'run_at_start',
    (p) => p.run_at_start === 'if-missing' && p.outputs.length === 0,
    '"if-missing" needs "outputs". List them.',
  ],
  [
    'run_at_start',
    (p) => p.run_at_start === 'if-missing' && p.outputs.some((output) => output.startsWith('re:')),
    '"if-missing" cannot look for a regular expression in "outputs". Write a glob.',
  ],
  [
    'each',
    (p) => p.each === 'build' && !hasBuild(p),
    '"build" needs "build" steps. Add them, or use true.',
  ],
  [
    'interactive',
    (p) => p.interactive && !['auto', 'inherit'].includes(p.output),
    'it contradicts "output", as the step writes to the terminal itself. Remove one.',
  ],
  [
    'interactive',
    (p) => p.interactive && p.ready?.startsWith('re:'),
    'it hides the output that "ready" must read. Use "port" or a URL.',
  ],
  [
    'vars',
    (p) => PLACEHOLDERS.some((name) => name in p.vars),
    `the names ${PLACEHOLDERS.join(', ')} are built in. Pick another.`,
  ],
];

const LONG_DWELL_MS = 60_000;

/** Settings that load but probably do not do what was meant. */
const WARNINGS: readonly Check[] = [
  [
    'no_build',
    (p) => p.no_build.length > 0 && !hasBuild(p),
    'there is no "build" to skip, so it only adds to "patterns".',
  ],
  [
    'build_log',
    (p) => p.build_log && !hasBuild(p) && !p.compiler,
    'it has no effect without "build".',
  ],
  ['final', (p) => p.final && !p.queue, 'it has no effect without "queue".'],
  ['keep_going', (p) => p.keep_going && !p.queue, 'it has no effect without "queue".'],
  [
    'reload_only',
    (p) => p.reload_only.length > 0 && !p.proxy,
    'without "proxy" there is no browser to refresh, so these changes do nothing.',
  ],
];

type KeyProblem = readonly [key: Key, message: string];

function apply(rules: readonly Check[], profile: ProfileSettings): KeyProblem[] {
  return rules.filter(([, applies]) => applies(profile)).map(([key, , message]) => [key, message]);
}

export function findContradiction(profile: ProfileSettings): KeyProblem | undefined {
  return apply(CONTRADICTIONS, profile)[0];
}

/** Finds the settings that probably do not do what was meant. */
export function findWarnings(
  { keys, flags }: Table,
  settings: ProfileSettings,
  profile: Profile,
): KeyProblem[] {
  const problems = apply(WARNINGS, settings);
  // A unit shows that a long dwell is meant.
  if (Number(keys.dwell) * 1000 > LONG_DWELL_MS)
    problems.push([
      'dwell',
      `${keys.dwell} means seconds. For milliseconds write "${keys.dwell}ms".`,
    ]);
  if (settings.watch === 'imports' && profile.watch !== 'imports') {
    const reason = profile.scripts.at(-1)?.coldReason ?? 'it is no JS or TS file';
    problems.push([
      'watch',
      `${profile.paths.join(', ')} is watched instead, because reloader cannot see what this app loads: ${reason}.`,
    ]);
  }
  if (keys.watch === false && keys.paths && !flags?.watch && !flags?.paths)
    problems.push(['paths', 'it has no effect with watch = false.']);
  return problems;
}

/** By default, a save for one profile restarts all the others in the same directory too. */
export function sharedWatchWarning(
  tables: readonly Table[],
  profiles: readonly Profile[],
  label: string,
): string[] {
  const watchesByDefault = ({ name, on_busy, queue }: Profile): boolean => {
    const { paths, patterns, ignore } = tables.find((table) => nameOf(table) === name)?.keys ?? {};
    return !paths && !patterns && !ignore && on_busy === 'restart' && !queue;
  };
  const watching = profiles.filter(
    (profile) => profile.watch === true && watchesByDefault(profile),
  );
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

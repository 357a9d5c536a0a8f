import { relative, resolve } from 'node:path';
import { kindOf } from '../../command/host.ts';
import { ownFilesOf, type Plan, type Profile, type StepKey } from '../../config/profile.ts';
import { locate, nameOf, type Tables } from '../../config/schema/tables.ts';
import { caveatOf } from '../../watch/match/caveats.ts';
import { Matcher, type Verdict } from '../../watch/match/matcher.ts';
import { ANY_NAME, descent } from '../../watch/paths.ts';

const STEP_KEYS: readonly StepKey[] = [
  'setup',
  'build',
  'scripts',
  'teardown',
  'on_start',
  'on_restart',
  'on_crash',
  'on_exit',
];
const LIST_KEYS = [
  'paths',
  'patterns',
  'ignore',
  'no_build',
  'reload_only',
  'outputs',
  'ignore_files',
] as const;

function watchesLoadedOnly({ paths, watch_program }: Profile): boolean {
  return paths.length === 0 && watch_program;
}

/** What `--dry-run` prints. */
export function describePlan({ profiles }: Plan, from: string): string[] {
  const line = (key: string, text: string): string => `  ${key.padEnd(13)}${text}`;
  return profiles.flatMap((profile) => [
    `${profile.name}:`,
    ...(profile.compiler ? [line('compiler', profile.compiler.display)] : []),
    ...STEP_KEYS.flatMap((key) => profile[key].map(({ display }) => line(key, display))),
    ...(profile.pipe ? [line('pipe', profile.pipe.display)] : []),
    line('cwd', relative(from, profile.cwd) || '.'),
    ...(watchesLoadedOnly(profile) ? [line('watches', 'the files that the app loads')] : []),
    ...(profile.watch
      ? LIST_KEYS.filter(
          (key) => profile[key].length > 0 && !(key === 'patterns' && watchesLoadedOnly(profile)),
        ).map((key) => line(key, profile[key].join(', ')))
      : [line('watches', 'nothing')]),
  ]);
}

const EFFECTS: Readonly<Record<Verdict['effect'], string>> = {
  none: 'does not count',
  restart: 'counts',
  no_build: 'counts, without a build',
  reload_only: 'counts, for the browser only',
};

function reasonOf(
  { effect, key, rule, source }: Verdict,
  profile: Profile,
  tables: Tables,
): string {
  const table = tables.profiles.find((each) => nameOf(each) === profile.name);
  const isSet = table && (table.keys as Record<string, unknown>)[key] !== undefined;
  const origin = isSet ? `from ${locate(tables.label, table, key)}` : 'by default';
  if (source) return `it matches "${rule}" at ${source}`;
  if (key === 'own') return 'it is the config, or a file that reloader writes';
  if (key === 'program') return 'it is the program';
  if (key === 'env_file') return `it is in env_file (${origin})`;
  if (effect !== 'none' || rule) return `it matches "${rule}" in ${key} (${origin})`;
  if (key === 'patterns')
    return `it matches none of patterns: ${profile.patterns.join(', ')} (${origin})`;
  if (profile.paths.length === 0) return `paths is empty (${origin})`;
  return `it is outside paths: ${profile.paths.join(', ')}${profile.recursive ? '' : ', not recursive'} (${origin})`;
}

/** What `--explain` prints. A directory stands for a file in it. */
export function explainPath(
  path: string,
  plan: Plan,
  tables: Tables,
): { lines: string[]; counts: boolean } {
  const own = ownFilesOf(plan);
  const absolute = resolve(path);
  const isDirectory = kindOf(absolute) === 'directory';
  const verdicts = plan.profiles.map((profile) => {
    if (!profile.watch)
      return { counts: false, line: `${profile.name}: ${path} does not count: watch is false` };
    const matcher = new Matcher(profile, (file) => own.has(file));
    const worktree = descent(profile.cwd, absolute).find((step) => matcher.isOtherProject(step));
    if (worktree) {
      const reason = `it is in the git worktree ${relative(profile.cwd, worktree)}`;
      return { counts: false, line: `${profile.name}: ${path} does not count: ${reason}` };
    }
    const verdict = matcher.judge(isDirectory ? resolve(absolute, ANY_NAME) : absolute);
    if (isDirectory && verdict.key === 'patterns') {
      return {
        counts: true,
        line: `${profile.name}: ${path} is watched, for ${profile.patterns.join(', ')}`,
      };
    }
    const caveat = isDirectory ? undefined : caveatOf(absolute, matcher, profile);
    const line = `${profile.name}: ${path} ${EFFECTS[verdict.effect]}: ${reasonOf(verdict, profile, tables)}`;
    return {
      counts: verdict.effect !== 'none',
      line: caveat ? `${line}. ${caveat}` : line,
    };
  });
  return { lines: verdicts.map(({ line }) => line), counts: verdicts.some(({ counts }) => counts) };
}

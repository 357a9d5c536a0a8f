import { relative, resolve } from 'node:path';
import { kindOf } from '../../command/host.ts';
import { ownFilesOf, type Plan, type Profile } from '../../config/profile.ts';
import { locate, profileName, type Tables } from '../../config/schema/tables.ts';
import { caveatOf } from '../../watch/hints.ts';
import { Matcher, type Verdict } from '../../watch/match/matcher.ts';
import { ANY_NAME, descent } from '../../watch/paths.ts';

const STAGES = ['setup', 'build', 'scripts', 'teardown'] as const;
const HOOKS = ['on_start', 'on_restart', 'on_crash', 'on_exit'] as const;
const LIST_KEYS = [
  'paths',
  'patterns',
  'ignore',
  'no_build',
  'reload_only',
  'outputs',
  'ignore_files',
] as const;

function describeSettings(profile: Profile, from: string): string[] {
  const { name, compiler, pipe, cwd, watch, paths, watch_program } = profile;
  const lines = [`${name}:`];
  const add = (key: string, text: string) => lines.push(`  ${key.padEnd(13)}${text}`);
  if (compiler) add('compiler', compiler.display);
  for (const key of [...STAGES, ...HOOKS]) for (const step of profile[key]) add(key, step.display);
  if (pipe) add('pipe', pipe.display);
  add('cwd', relative(from, cwd) || '.');
  const isLoadedOnly = paths.length === 0 && watch_program;
  if (isLoadedOnly) add('watches', 'the files that the app loads');
  if (!watch) add('watches', 'nothing');
  for (const key of watch ? LIST_KEYS : []) {
    const isUnused = key === 'patterns' && isLoadedOnly;
    if (profile[key].length > 0 && !isUnused) add(key, profile[key].join(', '));
  }
  return lines;
}

/** What `--dry-run` prints. */
export function describePlan({ profiles }: Plan, from: string): string[] {
  return profiles.flatMap((profile) => describeSettings(profile, from));
}

const EFFECTS: Readonly<Record<Verdict['effect'], string>> = {
  none: 'does not count',
  restart: 'counts',
  no_build: 'counts, without a build',
  reload_only: 'counts, for the browser only',
};

function reasonOf(verdict: Verdict, profile: Profile, tables: Tables): string {
  const { effect, key, rule, source } = verdict;
  const table = tables.profiles.find((each) => profileName(each) === profile.name);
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

/** What `--explain` prints for each profile. A directory stands for a file in it. */
export function explainPath(path: string, plan: Plan, tables: Tables) {
  const own = ownFilesOf(plan);
  const absolute = resolve(path);
  const isDirectory = kindOf(absolute) === 'directory';
  return plan.profiles.map((profile) => {
    const { name, cwd, watch, patterns } = profile;
    const answer = (counts: boolean, text: string) => ({
      counts,
      line: `${name}: ${path} ${text}`,
    });
    if (!watch) return answer(false, 'does not count: watch is false');
    const matcher = new Matcher(profile, (file) => own.has(file));
    const worktree = descent(cwd, absolute).find((step) => matcher.isOtherProject(step));
    if (worktree)
      return answer(false, `does not count: it is in the git worktree ${relative(cwd, worktree)}`);
    const verdict = matcher.judge(isDirectory ? resolve(absolute, ANY_NAME) : absolute);
    if (isDirectory && verdict.key === 'patterns')
      return answer(true, `is watched, for ${patterns.join(', ')}`);
    const caveat = isDirectory ? undefined : caveatOf(absolute, matcher, profile);
    const text = `${EFFECTS[verdict.effect]}: ${reasonOf(verdict, profile, tables)}`;
    return answer(verdict.effect !== 'none', caveat ? `${text}. ${caveat}` : text);
  });
}

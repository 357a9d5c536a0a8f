import { join } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import type { TraceScope } from '../../runtime/trace/fs/file-messages.ts';
import type { Matcher } from '../match/matcher.ts';
import { resolveLinks } from '../paths.ts';

/** The scope travels in an environment variable, and is searched on each of the app's writes. */
const MAX_ENTRIES = 50;

/** A regular expression for patterns such as `*.{js,ts}` and `.env*`, which cover no directory. */
function nameExpressionOf(pattern: string): string | undefined {
  const name = pattern.slice(pattern.lastIndexOf('/') + 1);
  const [, extensions] = /^\*\.(\w+|\{[\w,]+\})$/.exec(name) ?? [];
  if (pattern.startsWith('re:')) return undefined;
  if (extensions) return `\\.(?:${extensions.replace(/[{}]/g, '').replaceAll(',', '|')})$`;
  return name === '.env*' ? '^\\.env' : undefined;
}

/** Tells a Node app's tracer which writes it can leave out. */
export function traceScopeOf(profile: Profile, matcher: Matcher): TraceScope {
  const bases = matcher.roots.flatMap(({ base }) => [base, resolveLinks(base)]);
  const directories = [...new Set(bases)].map((base) => join(base, '/'));
  const names = [...profile.patterns, ...profile.no_build, ...profile.reload_only]
    .filter((pattern) => !pattern.startsWith('!'))
    .map(nameExpressionOf);
  const limitsNames = names.length <= MAX_ENTRIES && names.every(Boolean);
  return {
    directories: directories.length <= MAX_ENTRIES ? directories : [''],
    names: limitsNames ? names.join('|') : undefined,
    countsDirectories: !profile.ignore_dirs,
  };
}

/** Whether the only program that the profile starts for a run is a Node app with the tracer in it. */
export function isTraceable(profile: Profile): boolean {
  const { scripts, build, on_start, on_restart, on_crash, on_exit } = profile;
  const [step, ...others] = [scripts, build, on_start, on_restart, on_crash, on_exit].flat();
  if (!profile.trace_files || others.length > 0 || step?.command.kind !== 'node') return false;
  // Node itself writes profiles and reports, and the permission model keeps the tracer out.
  return !step.command.nodeArgs.some((flag) =>
    /^--.*(prof|report|trace-event|permission)/.test(flag),
  );
}

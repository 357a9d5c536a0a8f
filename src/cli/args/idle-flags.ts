import { flagName } from '../../command/node/flags.ts';
import type { Plan, Profile } from '../../config/profile.ts';
import type { Overrides } from '../../config/resolve/overrides.ts';
import { DEFAULT_PROFILE } from '../../config/schema/tables.ts';
import { ReloaderError } from '../../support/errors.ts';
import { type Flags, nodeArgsOf } from './arguments.ts';
import type { FlagKey } from './flags.ts';

const SELECTING: readonly FlagKey[] = ['paths', 'patterns', 'ignore', 'include', 'watchImports'];
const WATCHING: readonly FlagKey[] = [
  ...SELECTING,
  'unsafe',
  'dwell',
  'poll',
  'legacyWatch',
  'on_busy',
  'restart',
  'clear',
  'noReload',
];

const runsNode = ({ scripts }: Profile): boolean =>
  scripts.some(({ command }) => command.kind === 'node');

/** A warning for each flag that cannot do anything in this plan. */
export function idleFlagWarnings(
  scan: Flags,
  overrides: Overrides,
  { profiles }: Plan,
  mainName = DEFAULT_PROFILE,
): string[] {
  const main = profiles.find(({ name }) => name === mainName);
  const forDefault = Object.keys(overrides.keys).map((key) => overrides.flags[key]);
  const reasonFor = (key: FlagKey, name: string): string | undefined => {
    if (!main && (forDefault.includes(name) || key === 'exec'))
      return `it is for the ${mainName} profile, which is not running`;
    if (scan.has('once') && WATCHING.includes(key)) return '--once watches nothing';
    if (main?.watch === false && SELECTING.includes(key)) return 'the profile watches nothing';
    if (scan.has('once') && key === 'typecheck')
      return 'it runs beside the app, and --once does not wait for it';
    const needsNode = key === 'noWarm' || key === 'warmDependencies';
    return needsNode && !profiles.some(runsNode) ? 'no JS or TS file is run directly' : undefined;
  };
  const warnings = scan.flags.flatMap(({ key, name }) => {
    const reason = reasonFor(key, name);
    return reason ? [`${name} has no effect: ${reason}.`] : [];
  });
  const lost = nodeArgsOf(scan).filter(
    (flag) =>
      flag.startsWith('-') &&
      main?.scripts.every(({ display }) => !display.replaceAll('_', '-').includes(flagName(flag))),
  );
  for (const flag of lost)
    warnings.push(`${flagName(flag)} has no effect: the program is not a JS or TS file.`);
  if (!main && mainName === DEFAULT_PROFILE && overrides.words.length > 0)
    warnings.push(
      `${overrides.words[0]} is not run, as the default profile is not. Add -a default.`,
    );
  return [...new Set(warnings)];
}

/** Refuses the flags of `--ctl` and `--detach` where neither is given. */
export function refuseStrayFlags(scan: Flags): void {
  if (scan.has('follow'))
    throw new ReloaderError('--follow belongs to `--ctl logs`. Add that, or leave it out.');
  if (scan.has('timeout') && !scan.has('detach'))
    throw new ReloaderError(
      '--timeout belongs to --ctl and --detach. To limit how long a stop may take, use --kill-timeout.',
    );
}

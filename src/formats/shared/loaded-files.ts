import type { FlagSpec, Scan } from '../../command/flags.ts';
import type { ProfileInput } from '../../config/schema/schema.ts';
import { ReloaderError } from '../../support/errors.ts';
import { foreignDefaults } from './translate.ts';

// What tsx, ts-node-dev, node-dev and `node --watch` share: they watch the files that the app loads.

/** The keys that watch what the app loads, and every file under `paths`. */
export function watchLoaded(
  paths: readonly string[],
  ignored = ['.*', 'node_modules/'],
): ProfileInput {
  const further = paths.length > 0 && { ...foreignDefaults(ignored), patterns: ['*'] };
  return { paths: [...paths], ...further, watch_program: true };
}

/** A flag that is turned off as `--no-name`, `--name=false` or `--name false`. */
export function toggle(...names: string[]): FlagSpec {
  return {
    names: names.flatMap((name) => [`--${name}`, `--no-${name}`]),
    value: 'BOOLEAN',
    optional: /^(true|false)$/,
  };
}

/** Whether a `toggle` is on; undefined if it was not given. */
export function isOn<Key extends string>(scan: Scan<Key>, key: Key): boolean | undefined {
  const flag = scan.flags.findLast((each) => each.key === key);
  return flag && !flag.name.startsWith('--no-') && flag.value !== 'false';
}

/** One warning for each of these flags that was given, unless to turn something off. */
export function idleFlags<Key extends string>(
  scan: Scan<Key>,
  keys: readonly Key[],
  tool: string,
): string[] {
  const given = scan.flags.filter(
    ({ key, name, value }) => keys.includes(key) && !name.startsWith('--no-') && value !== 'false',
  );
  return [...new Set(given.map(({ name }) => `${tool}: ${name} has no effect here.`))];
}

export function missingScript(example: string): ReloaderError {
  return new ReloaderError(`there is no script to run. Name one, as in \`${example}\`.`);
}

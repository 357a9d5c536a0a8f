// `node --watch`, and what tsx, node-dev and ts-node-dev share with it: they watch what the app loads.
import { flagWords, splitNodeArgs } from '../../command/node/flags.ts';
import type { ProfileInput } from '../../config/schema/schema.ts';
import { ReloaderError } from '../../support/errors.ts';
import type { Reader, Translation } from '../shared/format.ts';
import { foreignDefaults } from '../shared/translate.ts';

/** The keys that watch what the app loads, and every file under `paths` that is not `ignored`. */
export function watchLoaded(paths: string[] = [], ignored: string[] = []): ProfileInput {
  const further = paths.length > 0 && { ...foreignDefaults(ignored), patterns: ['*'] };
  return { paths, ...further, watch_program: true };
}

export function missingScript(example: string): ReloaderError {
  return new ReloaderError(`there is no script to run. Name one, as in \`${example}\`.`);
}

/** Node's watch mode. tsx hands the same flags on to Node, so `runner` may be that. */
export function readWatchMode(runner: readonly string[], args: readonly string[]): Translation {
  const { flags, rest } = splitNodeArgs(args);
  const values = (wanted: string): string[] =>
    flags.flatMap(({ name, value }) => (name === wanted ? (value ?? []) : []));
  const has = (wanted: string): boolean => flags.some(({ name }) => name === wanted);
  if (rest.length === 0 && !has('--test') && !has('--run'))
    throw missingScript(`${runner[0]} --watch app.js`);
  const paths = values('--watch-path');
  const forApp = flagWords(flags.filter(({ name }) => !/^--(no-)?watch(-|$)/.test(name)));
  const config = {
    // With --watch-path, Node watches those paths in place of the modules, and ignores nothing.
    ...watchLoaded(paths),
    watch_program: paths.length === 0,
    term_signal: values('--watch-kill-signal').at(-1),
    clear: !has('--watch-preserve-output'),
  };
  const label = `${runner[0]}'s command line`;
  return { run: [...runner, ...forApp, ...rest], config, label };
}

export const read: Reader = ({ args, command = 'node' }) => readWatchMode([command], args);

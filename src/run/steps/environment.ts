import { delimiter, relative } from 'node:path';
import type { Profile } from '../../config/profile.ts';
import type { EnvFile } from '../../config/schema/schema.ts';
import { readDecoded } from '../../support/decode.ts';
import { messageOf } from '../../support/errors.ts';
import type { Log } from '../../support/log.ts';
import { mergeVariables, spellingOf, variableOf } from '../../support/variables.ts';
import { expandValue, parseEnvFile } from './env-file.ts';

/** A file that is no env file at all should not fill the screen. */
const MAX_WARNINGS = 5;
const DEFAULT_PATH = '/usr/local/bin:/usr/bin:/bin';

function variablesIn({ path, required }: EnvFile, cwd: string, log: Log): Record<string, string> {
  const label = relative(cwd, path);
  let warnings = 0;
  const warn = (message: string): void => {
    if (++warnings <= MAX_WARNINGS) log.warning(message);
  };
  try {
    const text = readDecoded(path, label, warn);
    if (text === undefined && required)
      warn(`there is no env file ${label}. It is read once you create it.`);
    return parseEnvFile(text ?? '', (line) =>
      warn(`${label}:${line}: this line is skipped. Write NAME=value, or start it with #.`),
    );
  } catch (error) {
    log.warning(messageOf(error));
    return {};
  }
}

/** Expands the named variables in place. They may refer to each other in any order. */
function expandAll(
  names: readonly string[],
  env: NodeJS.ProcessEnv,
  base: NodeJS.ProcessEnv,
): void {
  const pending = new Set(names.map((name) => spellingOf(name, env)));
  const lookUp = (typed: string): string | undefined => {
    const name = spellingOf(typed, env);
    if (pending.delete(name)) {
      const value = env[name] ?? '';
      // A value that refers to itself, as in `PATH=bin:$PATH`, means the one that it replaces.
      env[name] = base[name];
      env[name] = expandValue(value, lookUp);
    }
    return env[name];
  };
  for (const name of names) lookUp(name);
}

/** The variables for a profile's steps as of now. */
export function environmentOf(
  profile: Profile,
  base: NodeJS.ProcessEnv,
  log: Log,
): NodeJS.ProcessEnv {
  const { cwd, environment, tsconfig } = profile;
  let env = mergeVariables(base, environment);
  const toExpand: string[] = [];
  for (const file of profile.envFiles) {
    const winners = file.override ? environment : env;
    const entries = Object.entries(variablesIn(file, cwd, log)).filter(
      ([name]) => variableOf(name, winners) === undefined,
    );
    env = mergeVariables(env, Object.fromEntries(entries));
    if (file.expand) toExpand.push(...entries.map(([name]) => name));
  }
  expandAll(toExpand, env, base);
  return mergeVariables(env, tsconfig ? { TSX_TSCONFIG_PATH: tsconfig } : {}, {
    PATH: [...profile.binFolders, variableOf('PATH', env) ?? DEFAULT_PATH].join(delimiter),
    PWD: cwd,
    RELOADER_PROFILE: profile.name,
  });
}

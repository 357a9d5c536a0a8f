import { createRequire } from 'node:module';
import { delimiter, relative } from 'node:path';
import type { Profile } from '../config/profile.ts';
import { messageOf } from '../support/errors.ts';
import type { Log } from '../support/log.ts';

/** Reads and decodes a text file; undefined if there is none. */
export type ReadText = (path: string, label: string) => string | undefined;

function readEnvFile(
  path: string,
  cwd: string,
  readText: ReadText,
  log: Log,
): Record<string, string> {
  const label = relative(cwd, path);
  try {
    const text = readText(path, label);
    if (text === undefined)
      log.warning(`there is no env file ${label}. It is read once you create it.`);
    const dotenv: typeof import('dotenv') = createRequire(import.meta.url)('dotenv');
    return dotenv.parse(text ?? '');
  } catch (error) {
    log.warning(messageOf(error));
    return {};
  }
}

/** The variables for a profile's steps as of now. */
export function environmentOf(
  profile: Profile,
  base: NodeJS.ProcessEnv,
  readText: ReadText,
  log: Log,
): NodeJS.ProcessEnv {
  const { cwd } = profile;
  const files = profile.env_file.map((path) => readEnvFile(path, cwd, readText, log));
  const env: NodeJS.ProcessEnv = Object.assign({}, base, ...files, profile.environment);
  if (profile.tsconfig) env.TSX_TSCONFIG_PATH = profile.tsconfig;
  const pathName = Object.keys(env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH';
  const path = [...profile.binFolders, env[pathName] ?? '/usr/local/bin:/usr/bin:/bin'].join(
    delimiter,
  );
  return { ...env, [pathName]: path, PWD: cwd, RELOADER_PROFILE: profile.name };
}

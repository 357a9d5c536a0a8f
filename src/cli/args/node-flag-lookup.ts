import { spawnSync } from 'node:child_process';
import { flagName } from '../../command/node/flags.ts';

/** Whether the Node that runs reloader accepts a flag. */
export function isNodeFlag(word: string): boolean {
  const name = flagName(word);
  if (!/^--[a-z\d-]+$/.test(name)) return false;
  if (process.allowedNodeEnvironmentFlags.has(name)) return true;
  // The rest, most of them V8's, cannot go into NODE_OPTIONS. Only Node's help lists those.
  const listed = new RegExp(`(^ +|, )--(no-)?${name.replace(/^--(no-?)?/, '')}(?![\\w-])`, 'm');
  return ['--v8-options', '--help'].some((flag) =>
    listed.test(spawnSync(process.execPath, [flag], { encoding: 'utf8', env: {} }).stdout ?? ''),
  );
}

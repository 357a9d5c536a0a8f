import { withoutTsxFlags } from './node/command.ts';
import { splitNodeArgs } from './node/flags.ts';
import { commandName } from './node/script.ts';

export type WatcherName = 'nodemon' | 'tsx' | 'ts-node-dev' | 'node-dev' | 'node';

function hasWatchFlag(args: readonly string[]): boolean {
  return splitNodeArgs(args).flags.some(
    ({ name }) => name === '--watch' || name === '--watch-path',
  );
}

/** The tool that an unwrapped command starts, if it is one whose job reloader can do. */
export function watcherOf([program = '', ...args]: readonly string[]): WatcherName | undefined {
  const name = commandName(program);
  if (name === 'nodemon' || name === 'ts-node-dev' || name === 'node-dev') return name;
  if (name === 'tsnd') return 'ts-node-dev';
  if (name === 'node') return hasWatchFlag(args) ? name : undefined;
  if (name !== 'tsx') return undefined;
  const rest = withoutTsxFlags(args).args;
  return splitNodeArgs(rest).rest[0] === 'watch' || hasWatchFlag(rest) ? name : undefined;
}

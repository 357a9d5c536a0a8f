// Runs the named test files or folders, or all tests.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

const args = process.argv.slice(2);
const flags = args.filter((arg) => arg.startsWith('-'));
const named = args.filter((arg) => !flags.includes(arg));
const files = (named.length > 0 ? named : ['test']).flatMap((path) =>
  statSync(path).isDirectory()
    ? readdirSync(path, { recursive: true })
        .filter((name) => name.endsWith('.test.ts'))
        .map((name) => join(path, name))
    : [path],
);
const { status } = spawnSync(
  process.execPath,
  [
    ...['--import', 'tsx', '--test', '--test-reporter=spec'],
    `--test-concurrency=${Math.max(2, availableParallelism())}`,
    ...flags,
    ...files,
  ],
  { stdio: 'inherit' },
);
process.exit(status ?? 1);

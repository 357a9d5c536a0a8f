// Runs the named test files or directories, or else every `*.test.ts`. Other flags go to Node.
//   --ci        takes the slow `*.ci.ts` suites in their place
//   --portable  runs the suites that need neither Linux nor a Unix shell
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

const PORTABLE = ['test/platforms/portable.ci.ts', 'test/platforms/windows.ci.ts'];

const args = process.argv.slice(2);
const flags = args.filter((arg) => arg.startsWith('-') && !['--ci', '--portable'].includes(arg));
const named = args.filter((arg) => !arg.startsWith('-'));
if (args.includes('--portable')) named.push(...PORTABLE);
const ending = args.includes('--ci') ? '.ci.ts' : '.test.ts';
const files = (named.length > 0 ? named : ['test']).flatMap((path) =>
  statSync(path).isDirectory()
    ? readdirSync(path, { recursive: true })
        .filter((name) => name.endsWith(ending))
        .map((name) => join(path, name))
    : [path],
);
const { status } = spawnSync(
  process.execPath,
  [
    ...['--import', 'tsx', '--test', '--test-reporter=spec'],
    // Node 20 calls its mock timers experimental.
    '--disable-warning=ExperimentalWarning',
    `--test-concurrency=${Math.max(2, availableParallelism())}`,
    ...flags,
    ...files,
  ],
  { stdio: 'inherit' },
);
process.exit(status ?? 1);

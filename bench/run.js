// Runs the named benchmarks, or all, and prints their tables. It reads /proc, so it needs Linux.
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { install, installNode } from './workspace.js';

const BENCHMARKS = [
  'large',
  'day',
  'sizes',
  'starters',
  'start',
  'tree',
  'matching',
  'tracing',
  'proxy',
  'wait',
  'macos',
  'soak',
];

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    node: { type: 'string', default: '24' },
    rounds: { type: 'string' },
    peers: { type: 'string' },
    only: { type: 'string' },
  },
});
const names = positionals.length > 0 ? positionals : BENCHMARKS;
const unknown = names.find((name) => !BENCHMARKS.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from ${BENCHMARKS.join(', ')}.`);
  process.exit(2);
}
if (!`${process.versions.node}.`.startsWith(`${options.node}.`)) {
  const { status } = spawnSync(installNode(options.node), process.argv.slice(1), {
    stdio: 'inherit',
  });
  process.exit(status ?? 1);
}
install();
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of names) {
  const startedAt = performance.now();
  const benchmark = await import(`./${name}.js`);
  await benchmark[name]({
    rounds: options.rounds && Number(options.rounds),
    only: options.only,
    peers: options.peers?.split(','),
  });
  console.log(`\n${name} took ${Math.round((performance.now() - startedAt) / 1000)} s`);
}

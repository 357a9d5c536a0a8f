// Runs the named benchmarks, or all, and prints their tables. It reads /proc, so it needs Linux.
import { cpus } from 'node:os';
import { proxy } from './proxy.js';
import { restart } from './restart.js';
import { soak } from './soak.js';
import { start } from './start.js';
import { tree } from './tree.js';
import { install } from './workspace.js';

const BENCHMARKS = { restart, start, tree, proxy, soak };
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(
    `There is no benchmark "${unknown}". Choose from ${Object.keys(BENCHMARKS).join(', ')}.`,
  );
  process.exit(2);
}
install();
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of names) await BENCHMARKS[name]();

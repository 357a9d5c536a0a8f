#!/usr/bin/env node
import { limitHeapGrowth } from './boot/heap.ts';
import { unsupportedNode } from './boot/node-version.ts';

/** The build fills this in. */
declare const VERSION: string;

async function main(args: readonly string[]): Promise<number> {
  // Everything else is loaded late, so that the version comes as fast as Node starts.
  if (args.join() === '--version') return showVersion();
  const problem = unsupportedNode();
  if (problem) {
    process.stderr.write(`[reloader] ${problem}\n`);
    return 1;
  }
  if (process.env.NODE_OPTIONS || args.some((arg) => arg.startsWith('--env-file')))
    await (await import('./boot/node-options.ts')).leaveNodeOptionsToApp();
  const first = args.find((arg) => arg !== '--json') ?? '';
  if (/^--ctl(=|$)/.test(first) && !args.includes('--help')) return control(args);
  const { requireBundle, SAVE_DELAY_MS } = await import('./boot/bundle.ts');
  const { runCommand } = requireBundle<typeof import('./run.ts')>(besideThisFile('run.cjs'));
  setTimeout(limitHeapGrowth, SAVE_DELAY_MS).unref();
  const result = await runCommand(args);
  if (result === 'ctl') return control(args);
  return result === 'version' ? showVersion() : result;
}

function besideThisFile(name: string): string {
  return process.getBuiltinModule('node:url').fileURLToPath(new URL(name, import.meta.url));
}

async function control(args: readonly string[]): Promise<number> {
  // One CommonJS file loads several milliseconds faster than the same code as ES modules.
  const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);
  return (require('./ctl.cjs') as typeof import('./ctl/ctl.ts')).runCtl(args);
}

function showVersion(): number {
  process.stdout.write(`${VERSION}\n`);
  return 0;
}

const outputs = [process.stdout, process.stderr];
// A reader such as `head` may leave early.
for (const stream of outputs) stream.on('error', () => {});
const status = await main(process.argv.slice(2));
await Promise.all(
  outputs.map(
    (stream) => stream.writableLength > 0 && new Promise((flushed) => stream.write('', flushed)),
  ),
);
process.exit(status);

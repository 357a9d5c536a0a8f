#!/usr/bin/env node
import { ReloaderError } from '../support/errors.ts';
import { unsupportedNode } from './node-version.ts';

/** The build fills this in. */
declare const VERSION: string;

async function main(args: readonly string[]): Promise<number> {
  // Everything else is loaded late, so that the version comes as fast as Node starts.
  if (args.join() === '--version') return show('version');
  const problem = unsupportedNode();
  if (problem) {
    process.stderr.write(`[reloader] ${problem}\n`);
    return 1;
  }
  if (process.env.NODE_OPTIONS || args.some((arg) => arg.startsWith('--env-file')))
    await (await import('./node-options.ts')).leaveNodeOptionsToApp();
  const first = args.find((arg) => arg !== '--json') ?? '';
  if (/^--ctl(=|$)/.test(first) && !args.includes('--help')) return control(args);
  const [{ scanArguments }, { Reporter }] = await Promise.all([
    import('./arguments.ts'),
    import('./reporter.ts'),
  ]);
  let reporter = new Reporter(false);
  let json = false;
  try {
    const scan = scanArguments(args);
    if (scan.has('help') || scan.has('version')) return show(scan.has('help') ? 'help' : 'version');
    if (scan.has('ctl')) return control(args);
    json = scan.has('json');
    reporter = new Reporter(json);
    const result = await (await import('./commands.ts')).perform(scan, reporter);
    return typeof result === 'number' ? result : show(result);
  } catch (error) {
    if (!(error instanceof ReloaderError)) throw error;
    if (json) reporter.report({ type: 'failure', message: error.message });
    reporter.say('failure', error.message);
    return error.status;
  }
}

async function control(args: readonly string[]): Promise<number> {
  // One CommonJS file loads several milliseconds faster than the same code as ES modules.
  const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);
  return (require('./ctl.cjs') as typeof import('./ctl.ts')).runCtl(args);
}

async function show(text: 'help' | 'version'): Promise<number> {
  process.stdout.write(text === 'help' ? (await import('./help.ts')).helpText() : `${VERSION}\n`);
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
